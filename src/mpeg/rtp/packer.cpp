#include "mpeg/rtp/packer.hpp"

#include "base/bytes/wire.hpp"

namespace headroom::rtp {

ByteView Packer::pack(std::span<const Packet> packets, std::span<const Instant> times, Instant now) {
    if (!header_ && open_packets_ == 0 && packets.size() % kPacketsPerDatagram == 0) {
        return bytes_of(packets);
    }
    buffer_.erase(buffer_.begin(), buffer_.begin() + static_cast<std::ptrdiff_t>(handed_out_));
    Writer out{buffer_};
    for (std::size_t at = 0; at < packets.size();) {
        opened_at_ = open_packets_ == 0 ? times[at] : opened_at_;
        if (open_packets_ == 0 && header_) {
            header_->timestamp = offset_ + clock_at(opened_at_);
            out.bytes(encode(*header_));
            ++header_->sequence;
        }
        const std::size_t count = std::min(kPacketsPerDatagram - open_packets_, packets.size() - at);
        out.bytes(bytes_of(packets.subspan(at, count)));
        open_packets_ = (open_packets_ + count) % kPacketsPerDatagram;
        at += count;
    }
    if (open_packets_ > 0 && now - opened_at_ > kLongestHold) {
        open_packets_ = 0;
    }
    handed_out_ = open_packets_ == 0 ? buffer_.size() : buffer_.size() / datagram_size() * datagram_size();
    return ByteView{buffer_}.first(handed_out_);
}

}  // namespace headroom::rtp
