#include "mpeg/tables/eit.hpp"

#include "mpeg/tables/descriptor.hpp"
#include "mpeg/tables/time_tables.hpp"
#include "base/bytes/wire.hpp"

namespace headroom::tables {
namespace {

constexpr std::uint8_t kShortEventTag = 0x4D;
constexpr std::uint8_t kExtendedEventTag = 0x4E;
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

std::optional<Bytes> label_events(ByteView events, const Charset& unlabelled) {
    Bytes result;
    Reader in{events};
    while (in.has_more()) {
        const ByteView id_and_times = in.bytes(10);
        const unsigned status = in.u16();
        Bytes loop;
        for (const Descriptor& descriptor : descriptors(in.bytes(status & 0x0FFFU))) {
            append_descriptor(loop, descriptor.tag, label_event_text(descriptor, unlabelled));
        }
        Writer{result}.bytes(id_and_times).sized12(loop, status >> 12U);
    }
    return in.ok() && result.size() + 6 <= kMaxEitBody ? std::optional{std::move(result)} : std::nullopt;
}

std::int64_t read_clock(Reader& in) {
    std::int64_t seconds = 0;
    for (const std::uint8_t bcd : in.bytes(3)) {
        seconds = seconds * 60 + bcd / 16 * 10L + bcd % 16;
    }
    return seconds;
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

std::vector<ReadEvent> read_events(const Section& section) {
    std::vector<ReadEvent> events;
    Reader in{section.body()};
    const std::uint16_t multiplex = in.u16();
    const ServiceAddress address{in.u16(), multiplex, section.extension()};
    for (in.u16(); section.table_id() >= 0x4E && section.table_id() <= 0x6F && in.has_more();) {
        const std::uint16_t id = in.u16();
        const std::int64_t day = in.u16();
        ReadEvent event{address, id, (day - kMjdOf1970) * 86400 + read_clock(in)};
        event.stop = event.start + read_clock(in);
        std::ranges::for_each(descriptors(in.sized12()), [&](const Descriptor& each) { read_event_text(each, event); });
        if (in.ok() && day != 0xFFFF) {
            events.push_back(std::move(event));
        }
    }
    return events;
}

std::optional<Bytes> readdress_eit(const Section& section, const ServiceAddress& address, const Charset& unlabelled) {
    Reader in{section.body()};
    in.u32();
    const ByteView last_section_and_table = in.bytes(2);
    if (!in.ok() || section.body().size() > kMaxEitBody) {
        return std::nullopt;
    }
    const auto relabelled = unlabelled.selector.empty() ? std::nullopt : label_events(in.rest(), unlabelled);
    Bytes body;
    Writer out{body};
    out.u16(address.transport_stream_id).u16(address.original_network_id).bytes(last_section_and_table);
    out.bytes(relabelled ? ByteView{*relabelled} : in.rest());
    return make_section(
        {section.table_id(), address.service_id, section.version(), section.number(), section.last_number()}, body);
}

}  // namespace headroom::tables
