#include "mpeg/rtp/encapsulation.hpp"

namespace headroom::rtp {
namespace {

bool carries_packets(const Datagram& datagram) {
    const ByteView data = datagram.payload;
    const unsigned type = datagram.header.payload_type;
    return (type == kMpegTsPayloadType || type >= 96) && data.size() >= kPacketSize && data[0] == kSyncByte &&
           (data.size() % 188 == 0 || data.size() % 204 == 0 || data.size() % 208 == 0);
}

}  // namespace

void Encapsulation::push(ByteView datagram, Instant arrival) {
    const auto parsed = parse(datagram);
    const bool looks_like_rtp =
        parsed && ((kind_ == Kind::rtp && parsed->header.ssrc == ssrc_) || carries_packets(*parsed));
    if (looks_like_rtp != (kind_ == Kind::rtp)) {
        Held& held = held_.at(held_count_++);
        held.datagram.assign(datagram.begin(), datagram.end());
        held.arrival = arrival;
        if (held_count_ == kRun) {
            release_as(looks_like_rtp ? Kind::rtp : Kind::bare);
        }
    } else if (looks_like_rtp) {
        strays_ += std::exchange(held_count_, 0);
        ssrc_ = parsed->header.ssrc;
        handlers_.rtp(*parsed, arrival);
    } else {
        release_as(Kind::bare);
        handlers_.bare(datagram, arrival);
    }
}

void Encapsulation::release_as(Kind kind) {
    kind_ = kind;
    for (const Held& held : std::span{held_}.first(std::exchange(held_count_, 0))) {
        if (kind == Kind::bare) {
            handlers_.bare(held.datagram, held.arrival);
        } else if (const auto parsed = parse(held.datagram)) {
            ssrc_ = parsed->header.ssrc;
            handlers_.rtp(*parsed, held.arrival);
        }
    }
}

void Encapsulation::expire(Instant began_by) {
    if (held_count_ > 0 && kind_ != Kind::rtp && held_[0].arrival <= began_by) {
        release_as(kind_ == Kind::bare ? Kind::bare : Kind::rtp);
    }
}

void Encapsulation::reset() {
    expire(kNever);
    strays_ += std::exchange(held_count_, 0);
    kind_ = Kind::unknown;
}

}  // namespace headroom::rtp
