#include "mpeg/private_room.hpp"

#include <utility>

namespace headroom {

void put_private_data(Packet& packet, std::size_t stuffing, std::span<const Cut> cuts, ByteView data) {
    const Packet old = packet;
    const auto copy = [&](std::size_t from, std::size_t until, auto to) {
        return std::copy(old.bytes.begin() + from, old.bytes.begin() + until, to);
    };
    const std::size_t payload_at = kPacketSize - old.payload().size();
    const std::size_t private_at = private_data_offset(old);

    auto* out = packet.bytes.begin() + private_at;
    *out++ = static_cast<std::uint8_t>(data.size());
    out = std::copy(data.begin(), data.end(), out);
    if (payload_at - stuffing > private_at) {
        out = copy(private_at, payload_at - stuffing, out);
    }

    std::size_t new_payload_at = payload_at;
    for (const Cut& cut : cuts) {
        new_payload_at += cut.until - cut.from;
    }
    std::fill(out, packet.bytes.begin() + new_payload_at, 0xFF);
    out = packet.bytes.begin() + new_payload_at;
    std::size_t at = payload_at;
    for (const Cut& cut : cuts) {
        out = copy(std::exchange(at, cut.until), cut.from, out);
    }
    copy(at, kPacketSize, out);

    packet.bytes[3] |= 0x20U;
    packet.bytes[4] = static_cast<std::uint8_t>(new_payload_at - 5);
    packet.bytes[5] = static_cast<std::uint8_t>(old.adaptation_flags() | kPrivateDataFlag);
}

}  // namespace headroom
