#include "mpeg/tables/received_events.hpp"

#include "mpeg/tables/atsc_text.hpp"
#include "mpeg/tables/descriptor.hpp"
#include "mpeg/tables/psip.hpp"
#include "mpeg/tables/time_tables.hpp"

namespace headroom::tables {

namespace {

constexpr std::size_t kLongestSynopsis = 3500;

void add_atsc_text(const ReadEvent& text, ReceivedEvent& event) {
    Writer{event.title_and_rating}.sized8(encode_atsc_string({text.language, text.title}, 255)).sized12({});
    const std::string synopsis = text.text + (text.text.empty() || text.extended.empty() ? "" : " ") + text.extended;
    event.synopsis = encode_atsc_string({text.language, synopsis}, kLongestSynopsis);
}

Bytes short_event_of(ByteView atsc_title) {
    const AtscString title = read_atsc_string(atsc_title);
    Bytes body;
    Writer{body}
        .bytes(bytes_of(title.language.size() == 3 ? title.language : "und"))
        .sized8(encode_text(title.text, 250))
        .u8(0);
    Bytes loop;
    append_descriptor(loop, kShortEventTag, body);
    return loop;
}

}  // namespace

std::vector<ReceivedEvent> events_of_dvb_eit(const Section& section, bool for_atsc) {
    std::vector<ReceivedEvent> events;
    const std::vector<ReadEvent> texts = for_atsc ? read_events(section) : std::vector<ReadEvent>{};
    for (const EventEntry& entry : event_entries(section)) {
        ReceivedEvent event{.id = entry.id};
        event.start = entry.start;
        event.stop = entry.stop;
        event.descriptors = without_descriptors(entry.descriptors, {kExtendedEventTag});
        if (for_atsc) {
            add_atsc_text(texts.at(events.size()), event);
        }
        events.push_back(std::move(event));
    }
    return events;
}

std::vector<ReceivedEvent> events_of_atsc_eit(const Section& section, bool for_dvb) {
    std::vector<ReceivedEvent> events;
    Reader in{section.body()};
    in.u8();
    for (unsigned count = in.u8(); count > 0; --count) {
        ReceivedEvent event{.id = static_cast<std::uint16_t>(in.u16() & 0x3FFFU)};
        event.start = in.u32() - gps_seconds(0);
        const unsigned high = in.u8() & 0x0FU;
        event.stop = event.start + (high << 16U | in.u16());
        const ByteView title = in.sized8();
        Writer{event.title_and_rating}.sized8(title).sized12(in.sized12());
        if (!in.ok()) {
            break;
        }
        event.descriptors = for_dvb ? short_event_of(title) : Bytes{};
        events.push_back(std::move(event));
    }
    return events;
}

std::optional<EventText> decode_ett(const Section& section) {
    Reader in{section.body()};
    in.u8();
    const std::uint16_t source_id = in.u16();
    const unsigned rest = in.u16();
    if (!in.ok() || (rest & 3U) != 2 || in.rest().size() > 4077) {
        return std::nullopt;
    }
    return EventText{source_id, static_cast<std::uint16_t>(rest >> 2U), in.rest()};
}

Bytes extended_events_of(ByteView synopsis) {
    const AtscString string = read_atsc_string(synopsis);
    Bytes loop;
    write_extended_events(string.language.size() == 3 ? string.language : "und", encode_text(string.text, SIZE_MAX),
                          kLongestSynopsis, loop);
    return loop;
}

void append_event(EventList& list, const ReceivedEvent& event, ByteView extended, ByteView synopsis) {
    const auto add = [&](ByteView bytes) {
        const EventList::Part part{static_cast<std::uint32_t>(list.bytes.size()),
                                   static_cast<std::uint32_t>(bytes.size())};
        Writer{list.bytes}.bytes(bytes);
        return part;
    };
    const EventList::Event last = list.events.empty() ? EventList::Event{} : list.events.back();
    EventList::Event entry{
        .start = event.start, .stop = event.stop, .id = event.id, .descriptors = add(event.descriptors)};
    entry.brief_size = entry.descriptors.size;
    entry.descriptors.size += add(extended).size;
    entry.title_and_rating = add(event.title_and_rating);
    entry.text = add(synopsis);
    entry.bytes_before = last.bytes_before + kEventHeaderSize + last.descriptors.size;
    entry.brief_bytes_before = last.brief_bytes_before + kEventHeaderSize + last.brief_size;
    entry.crc = crc32(ByteView{list.bytes}.subspan(entry.descriptors.at),
                      static_cast<std::uint32_t>(event.start * 40'503 + event.stop + event.id));
    list.events.push_back(entry);
}

}  // namespace headroom::tables
