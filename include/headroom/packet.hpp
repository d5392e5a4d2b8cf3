#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "headroom/time.hpp"

namespace headroom {

using Bytes = std::vector<std::uint8_t>;
using ByteView = std::span<const std::uint8_t>;

inline constexpr std::size_t kPacketSize = 188;
inline constexpr std::int64_t kPacketBits = 188LL * 8;
inline constexpr std::uint8_t kSyncByte = 0x47;
inline constexpr std::size_t kPidCount = 8192;

/// How long one packet lasts at a bitrate.
constexpr Duration packet_time(std::int64_t bitrate) {
    return Duration{kPacketBits * Duration::period::den / bitrate};
}

class Pid {
public:
    constexpr Pid() = default;  ///< The NULL PID.
    /// Keeps the low 13 bits, as the wire does. Range-check configured values first.
    constexpr explicit Pid(unsigned bits) : value_{static_cast<std::uint16_t>(bits & 0x1FFFU)} {}

    constexpr std::uint16_t value() const { return value_; }
    constexpr auto operator<=>(const Pid&) const = default;

private:
    std::uint16_t value_ = 0x1FFF;
};

inline constexpr Pid kNullPid{0x1FFF};

/// One transport packet (ISO/IEC 13818-1, 2.4.3.2). Every accessor is safe on any bytes.
struct Packet {
    std::array<std::uint8_t, kPacketSize> bytes;

    /// A packet with a payload of 0xFF and a counter of zero.
    static constexpr Packet blank(Pid pid) {
        Packet packet{};
        packet.bytes.fill(0xFF);
        packet.bytes[0] = kSyncByte;
        packet.bytes[1] = 0;
        packet.bytes[3] = 0x10;
        packet.set_pid(pid);
        return packet;
    }

    /// A packet that holds a PCR and no payload.
    static constexpr Packet pcr_only(Pid pid, Pcr pcr) {
        Packet packet = blank(pid);
        packet.bytes[3] = 0x20;
        packet.bytes[4] = 183;
        packet.bytes[5] = 0x10;
        packet.set_pcr(pcr);
        return packet;
    }

    constexpr Pid pid() const { return Pid{bytes[1] * 256U + bytes[2]}; }
    constexpr void set_pid(Pid pid) {
        bytes[1] = static_cast<std::uint8_t>((bytes[1] & 0xE0U) | (pid.value() >> 8U));
        bytes[2] = static_cast<std::uint8_t>(pid.value());
    }

    constexpr bool transport_error() const { return (bytes[1] & 0x80U) != 0; }
    constexpr bool unit_start() const { return (bytes[1] & 0x40U) != 0; }
    constexpr void set_unit_start() { bytes[1] |= 0x40U; }
    constexpr bool scrambled() const { return (bytes[3] & 0xC0U) != 0; }
    constexpr bool has_adaptation_field() const { return (bytes[3] & 0x20U) != 0; }
    constexpr bool has_payload() const { return (bytes[3] & 0x10U) != 0; }
    constexpr unsigned counter() const { return bytes[3] & 0x0FU; }
    constexpr void set_counter(unsigned counter) {
        bytes[3] = static_cast<std::uint8_t>((bytes[3] & 0xF0U) | (counter & 0x0FU));
    }

    /// Zero where the packet has no adaptation flags.
    constexpr unsigned adaptation_flags() const { return has_adaptation_field() && bytes[4] != 0 ? bytes[5] : 0U; }
    constexpr bool discontinuity() const { return (adaptation_flags() & 0x80U) != 0; }
    constexpr bool random_access() const { return (adaptation_flags() & 0x40U) != 0; }
    constexpr bool has_pcr() const { return (adaptation_flags() & 0x10U) != 0 && bytes[4] >= 7 && bytes[4] <= 183; }

    /// The next three need has_pcr().
    constexpr void set_discontinuity() { bytes[5] |= 0x80U; }
    constexpr Pcr pcr() const {
        std::int64_t raw = 0;
        for (std::size_t at = 6; at < 12; ++at) {
            raw = raw * 256 + bytes[at];
        }
        return Pcr{Ticks{(raw >> 15) * 300 + (raw & 0x1FF)}};
    }
    constexpr void set_pcr(Pcr pcr) {
        std::int64_t raw = (pcr.ticks().count() / 300) << 15 | 0x7E00 | pcr.ticks().count() % 300;
        for (std::size_t at = 11; at >= 6; --at, raw >>= 8) {
            bytes[at] = static_cast<std::uint8_t>(raw);
        }
    }

    /// Empty where there is none, or where the adaptation field overruns the packet.
    constexpr ByteView payload() const { return ByteView{bytes}.subspan(payload_offset()); }
    constexpr std::span<std::uint8_t> writable_payload() { return std::span{bytes}.subspan(payload_offset()); }

    /// The count of stuffing bytes in the adaptation field; nothing if the field is malformed.
    std::optional<std::size_t> adaptation_stuffing() const;

    constexpr bool operator==(const Packet&) const = default;

private:
    constexpr std::size_t payload_offset() const {
        if (!has_payload()) {
            return kPacketSize;
        }
        return has_adaptation_field() ? std::min<std::size_t>(5U + bytes[4], kPacketSize) : 4;
    }
};

static_assert(sizeof(Packet) == kPacketSize && alignof(Packet) == 1);

inline constexpr Packet kNullPacket = Packet::blank(kNullPid);

inline ByteView bytes_of(std::span<const Packet> packets) {
    return {reinterpret_cast<const std::uint8_t*>(packets.data()), packets.size_bytes()};
}

/// The whole packets in bytes that start at a sync byte.
inline std::span<const Packet> packets_in(ByteView bytes) {
    return {reinterpret_cast<const Packet*>(bytes.data()), bytes.size() / kPacketSize};
}

}  // namespace headroom
