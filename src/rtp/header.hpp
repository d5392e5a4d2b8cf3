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

}  // namespace headroom::rtp
