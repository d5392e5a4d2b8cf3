#pragma once

#include "headroom/packet.hpp"

namespace headroom {

/// Turning the bytes that a packet can spare into transport_private_data (ISO/IEC 13818-1, 2.4.3.4).
inline constexpr unsigned kPrivateDataFlag = 0x02;

/// Bytes of a packet, by their places in it.
struct Cut {
    std::uint8_t from;
    std::uint8_t until;
};

/// Where transport_private_data_length is, or would be.
constexpr std::size_t private_data_offset(const Packet& packet) {
    const unsigned flags = packet.adaptation_flags();
    return 6U + ((flags & 0x10U) != 0 ? 6 : 0) + ((flags & 0x08U) != 0 ? 6 : 0) + ((flags & 0x04U) != 0 ? 1 : 0);
}

/// How much private data it would hold for that many bytes given up. It has none yet.
constexpr std::size_t private_room(const Packet& packet, std::size_t given_up) {
    const std::size_t lacking = !packet.has_adaptation_field() ? 3 : packet.bytes[4] == 0 ? 2 : 1;
    return given_up - std::min(given_up, lacking);
}

/// Gives up that many bytes at the end of the adaptation field, and the cuts of the payload, which are in order. The
/// data fits their `private_room`, and what it leaves of that becomes stuffing.
void put_private_data(Packet& packet, std::size_t stuffing, std::span<const Cut> cuts, ByteView data);

}  // namespace headroom
