#pragma once

#include "headroom/packet.hpp"

namespace headroom::video {

inline constexpr std::uint8_t kLastSlice = 0xAF;  ///< ISO/IEC 13818-2, table 6-1.

/// The searches that read every byte of video, with the widest vectors that the machine has.

/// The place of the first zero that is followed by another, or by the end; the size if there is none.
std::size_t find_zeros(ByteView bytes);
/// How many of the first bytes have that value.
std::size_t count_leading(ByteView bytes, std::uint8_t value);

/// Of a packet that is all payload: whether that neither ends in a zero nor has two together, but in whole start codes
/// of MPEG-2 slices where those are allowed. Most are so, and need no closer look.
bool is_featureless(const Packet& packet, bool allows_slices);

/// The same, a byte at a time.
namespace plain {

constexpr std::size_t find_zeros(ByteView bytes) {
    std::size_t at = 0;
    while (at < bytes.size() && (bytes[at] != 0 || (at + 1 < bytes.size() && bytes[at + 1] != 0))) {
        ++at;
    }
    return at;
}

constexpr std::size_t count_leading(ByteView bytes, std::uint8_t value) {
    std::size_t at = 0;
    while (at < bytes.size() && bytes[at] == value) {
        ++at;
    }
    return at;
}

constexpr bool is_featureless(const Packet& packet, bool allows_slices) {
    const auto& bytes = packet.bytes;
    for (std::size_t at = 4; at + 1 < kPacketSize; ++at) {
        const bool is_slice = allows_slices && at + 3 < kPacketSize && bytes[at + 2] == 1 && bytes[at + 3] >= 1 &&
                              bytes[at + 3] <= kLastSlice;
        if (bytes[at] == 0 && bytes[at + 1] == 0 && !is_slice) {
            return false;
        }
    }
    return bytes.back() != 0;
}

}  // namespace plain

}  // namespace headroom::video
