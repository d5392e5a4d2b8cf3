#pragma once

#include <cstdint>

namespace headroom::video {

enum class Codec { other, mpeg2, h264, hevc };

constexpr Codec codec_of(std::uint8_t stream_type) {
    switch (stream_type) {
        case 0x01:
        case 0x02:
        case 0x80:
            return Codec::mpeg2;
        case 0x1B:
            return Codec::h264;
        case 0x24:
            return Codec::hevc;
        default:
            return Codec::other;
    }
}

/// The type of the unit whose first byte after the start code this is.
constexpr unsigned unit_type(Codec codec, std::uint8_t first_byte) {
    if (codec == Codec::h264) {
        return first_byte & 0x1FU;
    }
    return codec == Codec::hevc ? (first_byte >> 1U) & 0x3FU : first_byte;
}

}  // namespace headroom::video
