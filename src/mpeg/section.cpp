#include "headroom/section.hpp"

#include <isa-l/crc.h>

#include "base/bytes/wire.hpp"

namespace headroom {
namespace {

std::size_t declared_size(ByteView section) {
    return 3U + ((section[1] & 0x0FU) << 8U | section[2]);
}

}  // namespace

std::uint32_t crc32(ByteView bytes, std::uint32_t seed) {
    // ISA-L's unreflected CRC has the same polynomial, but inverts its seed and its result.
    return ~crc32_ieee(~seed, bytes.data(), bytes.size());
}

std::optional<Section> Section::parse(ByteView bytes) {
    const bool sound =
        bytes.size() >= 12 && (bytes[1] & 0x80U) != 0 && declared_size(bytes) == bytes.size() && crc32(bytes) == 0;
    return sound ? std::optional{Section{bytes}} : std::nullopt;
}

void append_crc(Bytes& section) {
    Writer{section}.u32(crc32(section));
}

Bytes make_section(const SectionHeader& header, ByteView body) {
    // The bit after section_syntax_indicator is 0 in MPEG's own tables and in the alerts of SCTE 18, and 1 in DVB's and
    // ATSC's.
    const unsigned flags = header.table_id < 0x40 || header.table_id == 0xD8 ? 0xB000 : 0xF000;
    Bytes section;
    section.reserve(body.size() + 12);
    Writer out{section};
    out.u8(header.table_id).u16(flags | (body.size() + 9)).u16(header.extension);
    out.u8(0xC1U | (header.version & 0x1FU) << 1U).u8(header.number).u8(header.last_number).bytes(body);
    append_crc(section);
    return section;
}

void SectionAssembler::push(const Packet& packet, const Handler& handler) {
    ByteView data = packet.payload();
    if (data.empty() || packet == last_) {
        return;
    }
    const bool unreadable = packet.transport_error() || packet.scrambled();
    if (unreadable || packet.counter() != ((last_.counter() + 1) & 0x0FU)) {
        held_.clear();
    }
    last_ = packet;
    if (unreadable) {
        return;
    }
    if (!packet.unit_start()) {
        take(data, false, handler);
        return;
    }
    const std::size_t pointer = std::min<std::size_t>(data[0], data.size() - 1);
    take(data.subspan(1, pointer), false, handler);
    held_.clear();
    take(data.subspan(1 + pointer), true, handler);
}

void SectionAssembler::take(ByteView data, bool may_start, const Handler& handler) {
    while (!data.empty() && (!held_.empty() || (may_start && data[0] != 0xFF))) {
        const std::size_t wanted = held_.size() < 3 ? 3 : declared_size(held_);
        const std::size_t count = std::min(wanted - held_.size(), data.size());
        Writer{held_}.bytes(data.first(count));
        data = data.subspan(count);
        if (held_.size() >= 3 && held_.size() == declared_size(held_)) {
            handler(held_);
            held_.clear();
        }
    }
}

std::size_t packetize(ByteView section, std::size_t offset, Pid pid, Packet& packet) {
    packet = Packet::blank(pid);
    auto room = std::span{packet.bytes}.subspan(4);
    if (offset == 0) {
        packet.set_unit_start();
        room[0] = 0;  // pointer_field
        room = room.subspan(1);
    }
    const std::size_t count = std::min(room.size(), section.size() - offset);
    std::ranges::copy(section.subspan(offset, count), room.begin());
    return offset + count;
}

}  // namespace headroom
