#include "mpeg/tables/guide.hpp"

#include "base/bytes/encoding.hpp"
#include "base/bytes/wire.hpp"
#include "mpeg/tables/text.hpp"

namespace headroom::tables {
namespace {

constexpr std::size_t kMapHeaderSize = 9;
constexpr unsigned kPopularBit = 0x8000;
constexpr unsigned kOnAirBit = 0x4000;

void write_box(Writer& out, const GuideText::Box& box) {
    out.u16(box.x).u16(box.y).u16(box.width).u16(box.height);
}
GuideText::Box read_box(Reader& in) {
    return {in.u16(), in.u16(), in.u16(), in.u16()};
}
ByteView short_text(const std::string& text) {
    return bytes_of(shortened(text, 255));
}
std::string read_words(ByteView bytes) {
    return is_utf8(text_of(bytes)) ? std::string{text_of(bytes)} : "\uFFFD";
}

}  // namespace

Table encode(const GuideMap& map) {
    Table table{kGuideMapId, 0};
    constexpr std::size_t kEntriesInASection = (4084 - kMapHeaderSize) / 10;
    for (std::size_t at = 0; at < map.entries.size(); ++at) {
        if (at % kEntriesInASection == 0) {
            Writer{table.bodies.emplace_back()}
                .u16(map.timeslot_minutes)
                .u16(map.pages)
                .u8(map.stream_type)
                .pid(map.audio_pid)
                .pid(map.pcr_pid);
        }
        const GuideMap::Entry& entry = map.entries[at];
        const unsigned flags = (entry.popular ? kPopularBit : 0) | (entry.on_air ? kOnAirBit : 0) | 0x2000U;
        Writer{table.bodies.back()}
            .u32(entry.start)
            .u16(entry.page)
            .u16(flags | entry.video_pid.value())
            .pid(entry.data_pid);
    }
    return table;
}

std::optional<GuideMap> decode_guide_map(const Table& table) {
    GuideMap map;
    for (const Bytes& body : table.bodies) {
        Reader in{body};
        map = {in.u16(), in.u16(), in.u8(), in.pid(), in.pid(), std::move(map.entries)};
        while (in.has_more()) {
            GuideMap::Entry& entry = map.entries.emplace_back(GuideMap::Entry{in.u32(), in.u16()});
            const unsigned video = in.u16();
            entry = {entry.start, entry.page, (video & kPopularBit) != 0, (video & kOnAirBit) != 0,
                     Pid{video},  in.pid()};
        }
        if (!in.ok() || map.pages == 0) {
            return std::nullopt;
        }
    }
    return map;
}

Bytes encode(const GuideText& text) {
    Bytes bytes;
    Writer out{bytes};
    out.u32(text.start)
        .u16(text.page)
        .u16(text.pages)
        .u16(text.width)
        .u16(text.height)
        .sized8(short_text(text.heading))
        .u8(text.rows.size());
    for (const GuideText::Row& row : text.rows) {
        write_box(out, row.box);
        out.sized8(short_text(row.channel)).u8(row.cells.size());
        for (const GuideText::Cell& cell : row.cells) {
            write_box(out, cell.box);
            out.u32(cell.start)
                .u32(cell.stop)
                .sized8(short_text(cell.times))
                .sized8(short_text(cell.title))
                .sized16(bytes_of(shortened(cell.synopsis, 65535)));
        }
    }
    return bytes;
}

std::optional<GuideText> decode_guide_text(ByteView bytes) {
    Reader in{bytes};
    GuideText text{in.u32(), in.u16(), in.u16(), in.u16(), in.u16(), read_words(in.sized8())};
    for (unsigned rows = in.u8(); rows > 0 && in.ok(); --rows) {
        GuideText::Row& row = text.rows.emplace_back(GuideText::Row{read_box(in), read_words(in.sized8())});
        for (unsigned cells = in.u8(); cells > 0 && in.ok(); --cells) {
            row.cells.push_back({read_box(in), in.u32(), in.u32(), read_words(in.sized8()), read_words(in.sized8()),
                                 read_words(in.sized16())});
        }
    }
    return in.ok() ? std::optional{std::move(text)} : std::nullopt;
}

}  // namespace headroom::tables
