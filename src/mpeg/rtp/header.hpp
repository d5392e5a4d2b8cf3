#pragma once

#include "headroom/packet.hpp"

namespace headroom::rtp {

inline constexpr std::size_t kHeaderSize = 12;
inline constexpr std::uint8_t kMpegTsPayloadType = 33;  // RFC 3551

/// RFC 3550, 5.1.
struct Header {
    std::uint16_t sequence = 0;
    std::uint32_t timestamp = 0;
    std::uint32_t ssrc = 0;
    std::uint8_t payload_type = kMpegTsPayloadType;
};

struct Datagram {
    Header header;
    ByteView payload;  ///< Without CSRCs, extension or padding.
};

std::optional<Datagram> parse(ByteView bytes);
std::array<std::uint8_t, kHeaderSize> encode(const Header& header);

/// For the start of a stream: RFC 3550, 5.1, wants its three numbers to be random.
Header random_header();

/// Two datagrams in sequence that do not fit a stream are a new one (RFC 3550, A.1).
inline bool follows(const std::optional<Header>& last, const Header& next) {
    return last && last->ssrc == next.ssrc && static_cast<std::uint16_t>(last->sequence + 1) == next.sequence;
}

/// The 90 kHz clock of time stamps, before a stream's own offset.
constexpr std::uint32_t clock_at(Instant time) {
    using RtpTicks = std::chrono::duration<std::int64_t, std::ratio<1, 90'000>>;
    return static_cast<std::uint32_t>(std::chrono::floor<RtpTicks>(time.time_since_epoch()).count());
}

}  // namespace headroom::rtp
