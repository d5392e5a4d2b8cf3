#pragma once

#include "mpeg/rtp/header.hpp"

namespace headroom::rtp {

inline constexpr std::size_t kPacketsPerDatagram = 7;

/// Packs an output into datagrams of seven packets, bare or with RTP headers (RFC 2250, section 2).
class Packer {
public:
    /// A datagram that is not full after this long goes as it is. No constant-rate output is so slow.
    static constexpr Duration kLongestHold = std::chrono::milliseconds{60};

    /// `first` gives the first sequence number, the SSRC and the offset of the time stamps; nothing, for bare UDP.
    explicit Packer(const std::optional<Header>& first) : header_{first}, offset_{first ? first->timestamp : 0} {}

    std::size_t datagram_size() const { return (header_ ? kHeaderSize : 0) + kPacketsPerDatagram * kPacketSize; }

    /// The packets that wait for more to fill their datagram.
    std::size_t open_packets() const { return open_packets_; }

    /// Both return the datagrams that are ready, side by side and valid until the next call. Only the last may be
    /// short. Packets that are whole datagrams already are returned where they lie.
    ByteView pack(std::span<const Packet> packets, std::span<const Instant> times, Instant now);
    ByteView flush() { return pack({}, {}, kNever); }

private:
    std::optional<Header> header_;
    std::uint32_t offset_;
    Bytes buffer_;
    std::size_t handed_out_ = 0;
    std::size_t open_packets_ = 0;  // In the datagram that is not yet full.
    Instant opened_at_;
};

}  // namespace headroom::rtp
