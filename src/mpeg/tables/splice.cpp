#include "mpeg/tables/splice.hpp"

#include "base/bytes/wire.hpp"
#include "headroom/section.hpp"
#include "mpeg/tables/descriptor.hpp"

namespace headroom::tables {
namespace {

using SpliceKind = SpliceEvent::Kind;

/// The low 33 bits of five bytes, of which the first has been read.
Ticks read_33_bits(unsigned first, Reader& in) {
    return Ticks{(std::int64_t{first & 1U} << 32U | in.u32()) * 300};
}

std::optional<Pcr> read_splice_time(Reader& in, Ticks adjustment) {
    const unsigned first = in.u8();
    return (first & 0x80U) != 0 ? std::optional{Pcr{read_33_bits(first, in) + adjustment}} : std::nullopt;
}

SpliceEvent read_splice_insert(Reader& in, Ticks adjustment) {
    SpliceEvent event{in.u32()};
    if ((in.u8() & 0x80U) != 0) {
        return event;
    }
    const unsigned flags = in.u8();
    const bool by_component = (flags & 0x40U) == 0;
    event.kind = (flags & 0x80U) != 0 ? SpliceKind::start : SpliceKind::end;
    for (unsigned count = by_component ? in.u8() : 1; count > 0; --count) {
        in.bytes(by_component ? 1 : 0);
        event.time = (flags & 0x10U) != 0 ? std::nullopt : read_splice_time(in, adjustment);
    }
    if ((flags & 0x20U) != 0) {
        const unsigned first = in.u8();
        const Ticks duration = read_33_bits(first, in);
        event.duration = (first & 0x80U) != 0 ? std::optional{duration} : std::nullopt;
    }
    in.u32();
    return event;
}

std::optional<SpliceEvent> read_segmentation(Reader in, std::optional<Pcr> time) {
    const bool is_ours = text_of(in.bytes(4)) == "CUEI";
    SpliceEvent event{.id = in.u32(), .time = time};
    if ((in.u8() & 0x80U) == 0) {
        const unsigned flags = in.u8();
        in.bytes((flags & 0x80U) == 0 ? 6U * in.u8() : 0);
        if ((flags & 0x40U) != 0) {
            const std::int64_t high = in.u8();
            event.duration = std::min<Ticks>(Ticks{(high << 32U | in.u32()) * 300}, std::chrono::days{1});
        }
        in.u8();
        in.sized8();
        const unsigned type = in.u8();
        event.kind =
            type == 0x11 || type == 0x12 || (type > 0x20 && type % 2 == 1) ? SpliceKind::end : SpliceKind::start;
    }
    return is_ours && in.ok() ? std::optional{event} : std::nullopt;
}

}  // namespace

std::vector<SpliceEvent> decode_splice_events(ByteView section) {
    constexpr std::uint8_t kInsert = 0x05;
    constexpr std::uint8_t kTimeSignal = 0x06;
    constexpr std::uint8_t kSegmentationTag = 0x02;
    Reader in{section};
    const bool is_cue = in.u8() == 0xFC;
    in.bytes(3);
    const unsigned flags = in.u8();
    const Ticks adjustment = read_33_bits(flags, in);
    in.bytes(4);
    const std::uint8_t command = in.u8();
    if (!is_cue || (flags & 0x80U) != 0 || crc32(section) != 0 ||
        (command != 0 && command != kInsert && command != kTimeSignal)) {
        return {};
    }
    std::vector<SpliceEvent> events;
    std::optional<Pcr> time;
    if (command == kInsert) {
        time = events.emplace_back(read_splice_insert(in, adjustment)).time;
    } else if (command == kTimeSignal) {
        time = read_splice_time(in, adjustment);
    }
    for (const Descriptor& descriptor : descriptors(in.sized16())) {
        if (const auto event =
                descriptor.tag == kSegmentationTag ? read_segmentation(Reader{descriptor.body}, time) : std::nullopt) {
            events.push_back(*event);
        }
    }
    return in.ok() ? events : std::vector<SpliceEvent>{};
}

}  // namespace headroom::tables
