#include "mpeg/rtp/header.hpp"

#include <random>

#include "base/bytes/wire.hpp"

namespace headroom::rtp {

std::optional<Datagram> parse(ByteView bytes) {
    Reader in{bytes};
    const std::size_t flags = in.u8();
    const auto payload_type = static_cast<std::uint8_t>(in.u8() & 0x7FU);
    const Header header{in.u16(), in.u32(), in.u32(), payload_type};
    in.bytes((flags & 0x0FU) * 4);
    if ((flags & 0x10U) != 0) {
        in.u16();
        in.bytes(std::size_t{in.u16()} * 4);
    }
    const bool is_rtcp = payload_type >= 64 && payload_type <= 95;  // RFC 5761, 4.
    if (!in.ok() || flags >> 6U != 2 || is_rtcp) {
        return std::nullopt;
    }
    const std::size_t padding = (flags & 0x20U) != 0 ? bytes.back() : 0;
    if (padding > in.rest().size()) {
        return std::nullopt;
    }
    return Datagram{header, in.rest().first(in.rest().size() - padding)};
}

std::array<std::uint8_t, kHeaderSize> encode(const Header& header) {
    std::array<std::uint8_t, kHeaderSize> bytes{0x80, header.payload_type,
                                                static_cast<std::uint8_t>(header.sequence >> 8U),
                                                static_cast<std::uint8_t>(header.sequence)};
    for (unsigned at = 0; at < 4; ++at) {
        bytes[4 + at] = static_cast<std::uint8_t>(header.timestamp >> (24 - 8 * at));
        bytes[8 + at] = static_cast<std::uint8_t>(header.ssrc >> (24 - 8 * at));
    }
    return bytes;
}

Header random_header() {
    std::random_device random;
    return {static_cast<std::uint16_t>(random()), random(), random()};
}

}  // namespace headroom::rtp
