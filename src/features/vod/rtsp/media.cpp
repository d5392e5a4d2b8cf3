#include "features/vod/rtsp/media.hpp"

#include <boost/lockfree/spsc_queue.hpp>
#include <fmt/format.h>

#include "base/bytes/wire.hpp"
#include "base/io/clock.hpp"
#include "base/io/socket.hpp"
#include "base/io/udp_sender.hpp"
#include "mpeg/rtp/rtcp.hpp"

namespace headroom::vod {
namespace {

void append_frame(unsigned channel, ByteView packet, Bytes& frames) {
    Writer{frames}.u8('$').u8(channel).sized16(packet);
}

/// Zero if the port is taken. For a port of zero the system chooses.
std::uint16_t bind_to(const io::UniqueFd& socket, const std::string& host, std::uint16_t port) {
    const io::Endpoint place{host, port, 0};
    sockaddr_in6 bound{};  // Its port lies where an IPv4 address has it.
    socklen_t size = sizeof bound;
    const bool is_bound = ::bind(socket.get(), place.get(), place.size()) == 0 &&
                          ::getsockname(socket.get(), reinterpret_cast<sockaddr*>(&bound), &size) == 0;
    return is_bound ? ntohs(bound.sin6_port) : 0;
}

bool connect_to(const io::UniqueFd& socket, const std::string& host, unsigned port) {
    const io::Endpoint target{host, static_cast<std::uint16_t>(port), 0};
    return ::connect(socket.get(), target.get(), target.size()) == 0;
}

class UdpMedia final : public Media {
public:
    UdpMedia(const Transport& client, std::uint16_t port, io::UniqueFd rtp, io::UniqueFd rtcp)
        : client_{client}, port_{port}, sender_{std::move(rtp), datagram_size()}, rtcp_{std::move(rtcp)} {}

    std::string transport() const override {
        return fmt::format("RTP/AVP;unicast;client_port={}-{};server_port={}-{};ssrc={:08X}", client_.rtp, client_.rtcp,
                           port_, port_ + 1, ssrc());
    }

    bool has_spoken() override {
        constexpr int kMostReports = 64;
        int reports = 0;
        for (char byte = 0; reports < kMostReports && ::recv(rtcp_.get(), &byte, 1, 0) >= 0;) {
            ++reports;
        }
        return reports > 0;
    }

private:
    void transmit(ByteView datagrams) override { sender_.send(datagrams, datagrams.size()); }

    void say_goodbye() override {
        const Bytes packet = goodbye();
        ::send(rtcp_.get(), packet.data(), packet.size(), 0);
    }

    Transport client_;
    std::uint16_t port_;
    io::UdpSender sender_;
    io::UniqueFd rtcp_;
};

}  // namespace

Media::Media() : first_{rtp::random_header()}, packer_{first_}, sequence_{first_.sequence} {}

std::uint64_t Media::send(const mux::Slice& slice, Duration /*pacing*/) {
    if (const ByteView datagrams = packer_.pack(slice.packets, slice.times, slice.until); !datagrams.empty()) {
        sequence_ += static_cast<std::uint16_t>((datagrams.size() + datagram_size() - 1) / datagram_size());
        transmit(datagrams);
    }
    return 0;
}

void Media::on_end(bool of_session) {
    say_goodbye();
    has_ended_ = of_session;
}

std::string Media::position() const {
    return fmt::format("seq={};rtptime={}", sequence_.load(), first_.timestamp + rtp::clock_at(io::now()));
}

Bytes Media::goodbye() const {
    return rtp::encode(rtp::Compound{ssrc(), fmt::format("{:08x}", ssrc()), {rtp::Goodbye{}}});
}

Result<std::shared_ptr<Media>> open_udp_media(const Ends& ends, const Transport& transport) {
    constexpr int kTries = 100;
    const Address family{.text = "an RTP port", .ipv6 = ends.peer.find(':') != std::string::npos};
    for (int tries = 0; tries < kTries; ++tries) {
        auto first = io::open_udp_socket(family);
        auto second = io::open_udp_socket(family);
        if (!first || !second) {
            return first ? second.failure() : first.failure();
        }
        // RTP has the even port of a pair.
        const std::uint16_t port = bind_to(*first, ends.local, 0);
        if (port == 0 || bind_to(*second, ends.local, port ^ 1U) == 0) {
            continue;
        }
        io::UniqueFd& rtp = port % 2 == 0 ? *first : *second;
        io::UniqueFd& rtcp = port % 2 == 0 ? *second : *first;
        if (!connect_to(rtp, ends.peer, transport.rtp) || !connect_to(rtcp, ends.peer, transport.rtcp)) {
            return io::system_failure("cannot send to " + ends.peer);
        }
        return std::shared_ptr<Media>{
            std::make_shared<UdpMedia>(transport, port & ~1U, std::move(rtp), std::move(rtcp))};
    }
    return Failure{"no pair of UDP ports is free"};
}

struct InterleavedMedia::Queue : boost::lockfree::spsc_queue<char> {
    using spsc_queue::spsc_queue;
};

InterleavedMedia::InterleavedMedia(const Transport& transport, std::int64_t bitrate)
    : channels_{transport},
      capacity_{std::max<std::size_t>(256U << 10U, bitrate / 16)},
      queue_{std::make_unique<Queue>(capacity_)} {}

InterleavedMedia::~InterleavedMedia() = default;

std::string InterleavedMedia::transport() const {
    return fmt::format("RTP/AVP/TCP;unicast;interleaved={}-{};ssrc={:08X}", channels_.rtp, channels_.rtcp, ssrc());
}

bool InterleavedMedia::congested() const {
    return queue_->write_available() < capacity_ / 2;
}

void InterleavedMedia::transmit(ByteView datagrams) {
    frames_.clear();
    for (std::size_t at = 0; at < datagrams.size(); at += datagram_size()) {
        append_frame(channels_.rtp, datagrams.subspan(at, std::min(datagram_size(), datagrams.size() - at)), frames_);
    }
    if (queue_->write_available() >= frames_.size()) {
        queue_->push(text_of(frames_).data(), frames_.size());
    }
}

void InterleavedMedia::take(std::string& into) {
    const bool says_goodbye = owes_goodbye_.exchange(false);
    const std::size_t size = queue_->read_available();
    into.resize(into.size() + size);
    queue_->pop(into.data() + into.size() - size, size);
    if (says_goodbye) {
        Bytes frame;
        append_frame(channels_.rtcp, goodbye(), frame);
        into += text_of(frame);
    }
}

}  // namespace headroom::vod
