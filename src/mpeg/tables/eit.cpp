#include "mpeg/tables/eit.hpp"

#include "base/bytes/wire.hpp"
#include "mpeg/tables/descriptor.hpp"
#include "mpeg/tables/time_tables.hpp"

namespace headroom::tables {
namespace {

constexpr std::size_t kMaxEitBody = 4084;

/// Both event descriptors are a few fixed bytes and two sized fields. Labels that do not fit shorten the last.
Bytes label_event_text(const Descriptor& descriptor, const Charset& unlabelled) {
    const bool is_short = descriptor.tag == kShortEventTag;
    Reader in{descriptor.body};
    const ByteView fixed = in.bytes(is_short ? 3 : 4);
    const ByteView name_or_items = in.sized8();
    const ByteView text = in.sized8();
    if (!in.ok() || (!is_short && descriptor.tag != kExtendedEventTag)) {
        return copy_of(descriptor.body);
    }
    Bytes body;
    Writer out{body};
    out.bytes(fixed).sized8(is_short ? label_text(name_or_items, unlabelled, 250) : copy_of(name_or_items));
    out.sized8(label_text(text, unlabelled, 254 - body.size()));
    return body;
}

/// An event keeps its descriptors as they are if the labels would not fit.
Bytes change_events(ByteView events, const EitChanges& changes) {
    Bytes result;
    for (Reader in{events}; in.has_more();) {
        const ByteView id_and_times = in.bytes(10);
        const unsigned status = in.u16();
        const ByteView original = in.bytes(status & 0x0FFFU);
        const Bytes mended =
            changes.services != nullptr ? remap_services(original, *changes.services) : copy_of(original);
        Bytes labelled;
        for (const Descriptor& descriptor : descriptors(changes.unlabelled == Charset{} ? ByteView{} : mended)) {
            append_descriptor(labelled, descriptor.tag, label_event_text(descriptor, changes.unlabelled));
        }
        const bool fits =
            !labelled.empty() && 6 + result.size() + 12 + labelled.size() + in.rest().size() <= kMaxEitBody;
        if (in.ok()) {
            Writer{result}
                .bytes(id_and_times)
                .sized12(fits ? labelled : mended, (status >> 12U & 0xEU) | (changes.scrambled ? 1U : 0U));
        }
    }
    return result;
}

void read_event_text(const Descriptor& descriptor, ReadEvent& event) {
    Reader in{descriptor.body};
    if (descriptor.tag == kShortEventTag && event.language.empty()) {
        event.language = decode_text(in.bytes(3));
        event.title = decode_text(in.sized8());
        event.text = decode_text(in.sized8());
    } else if (in.u8(); descriptor.tag == kExtendedEventTag && decode_text(in.bytes(3)) == event.language) {
        in.sized8();
        event.extended += decode_text(in.sized8());
    }
}

}  // namespace

std::vector<EventEntry> event_entries(const Section& section) {
    std::vector<EventEntry> entries;
    Reader in{section.body()};
    for (in.bytes(6); is_dvb_eit(section.table_id()) && in.has_more();) {
        EventEntry entry{.id = in.u16()};
        const std::int64_t day = in.u16();
        entry.start = (day - kMjdOf1970) * 86400 + read_clock(in);
        entry.stop = entry.start + read_clock(in);
        entry.descriptors = in.sized12();
        if (in.ok() && day != 0xFFFF) {
            entries.push_back(entry);
        }
    }
    return entries;
}

std::vector<ReadEvent> read_events(const Section& section) {
    std::vector<ReadEvent> events;
    Reader in{section.body()};
    const std::uint16_t multiplex = in.u16();
    const ServiceAddress address{in.u16(), multiplex, section.extension()};
    for (const EventEntry& entry : event_entries(section)) {
        ReadEvent& event = events.emplace_back(ReadEvent{address, entry.id, entry.start, entry.stop});
        for (const Descriptor& descriptor : descriptors(entry.descriptors)) {
            read_event_text(descriptor, event);
        }
    }
    return events;
}

std::optional<std::int64_t> last_stop(const Section& section) {
    std::optional<std::int64_t> last;
    for (const EventEntry& entry : event_entries(section)) {
        last = std::max(last, std::optional{entry.stop});
    }
    return last;
}

std::optional<Bytes> readdress_eit(const Section& section, const EitChanges& changes) {
    const ServiceAddress& address = changes.address;
    Reader in{section.body()};
    in.u32();
    const ByteView last_section_and_table = in.bytes(2);
    if (!in.ok() || section.body().size() > kMaxEitBody) {
        return std::nullopt;
    }
    Bytes body;
    Writer out{body};
    out.u16(address.transport_stream_id).u16(address.original_network_id).bytes(last_section_and_table);
    out.bytes(change_events(in.rest(), changes));
    return make_section(
        {section.table_id(), address.service_id, section.version(), section.number(), section.last_number()}, body);
}

}  // namespace headroom::tables
