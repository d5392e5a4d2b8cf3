#pragma once

#include <functional>

#include "headroom/packet.hpp"

namespace headroom {

/// The CRC of ISO/IEC 13818-1, annex A. It is zero over a whole, sound section.
std::uint32_t crc32(ByteView bytes, std::uint32_t seed = 0xFFFFFFFF);

/// A borrowed long-form section (ISO/IEC 13818-1, 2.4.4.10) whose length and CRC have been checked.
class Section {
public:
    [[nodiscard]] static std::optional<Section> parse(ByteView bytes);

    ByteView bytes() const { return bytes_; }
    std::uint8_t table_id() const { return bytes_[0]; }
    std::uint16_t extension() const { return static_cast<std::uint16_t>(bytes_[3] << 8U | bytes_[4]); }
    std::uint8_t version() const { return (bytes_[5] >> 1U) & 0x1FU; }
    bool current() const { return (bytes_[5] & 1U) != 0; }
    std::uint8_t number() const { return bytes_[6]; }
    std::uint8_t last_number() const { return bytes_[7]; }
    /// What lies between the eight header bytes and the CRC.
    ByteView body() const { return bytes_.subspan(8, bytes_.size() - 12); }

private:
    explicit Section(ByteView bytes) : bytes_{bytes} {}
    ByteView bytes_;
};

struct SectionHeader {
    std::uint8_t table_id = 0;
    std::uint16_t extension = 0;
    std::uint8_t version = 0;
    std::uint8_t number = 0;
    std::uint8_t last_number = 0;
};

/// Wraps a body of at most 4,084 bytes in a long-form header and a CRC.
Bytes make_section(const SectionHeader& header, ByteView body);

/// Appends the CRC of the bytes to them.
void append_crc(Bytes& section);

/// Reassembles the sections of one PID. A section that lost a packet is discarded.
class SectionAssembler {
public:
    /// The bytes are unchecked, and valid only during the call.
    using Handler = std::function<void(ByteView section)>;

    void push(const Packet& packet, const Handler& handler);

private:
    void take(ByteView data, bool may_start, const Handler& handler);

    Bytes held_;
    Packet last_ = kNullPacket;
};

/// Writes the packet that holds `section` from `offset` on, without a counter, and returns the next offset.
std::size_t packetize(ByteView section, std::size_t offset, Pid pid, Packet& packet);

/// How many packets `packetize` makes of a section.
constexpr std::size_t packets_for(std::size_t section_size) {
    return (section_size + 1 + 183) / 184;
}

}  // namespace headroom
