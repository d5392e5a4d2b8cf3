#include "mpeg/tables/events.hpp"

#include "base/bytes/wire.hpp"
#include "mpeg/tables/time_tables.hpp"

namespace headroom::tables {
namespace {

constexpr unsigned kNotRunning = 1;
constexpr unsigned kRunning = 4;
constexpr std::size_t kExtendedEventText = 249;
constexpr std::size_t kExtendedEventOverhead = 8;

void write_clock(Writer& out, std::int64_t seconds) {
    out.u8(to_bcd(seconds / 3600)).u8(to_bcd(seconds / 60 % 60)).u8(to_bcd(seconds % 60));
}

}  // namespace

std::span<const EventList::Event> EventList::starting(std::int64_t from, std::int64_t until) const {
    return {std::ranges::lower_bound(events, from, {}, &Event::start),
            std::ranges::lower_bound(events, until, {}, &Event::start)};
}

std::span<const EventList::Event> EventList::running(std::int64_t from, std::int64_t until) const {
    return {std::ranges::upper_bound(events, from, {}, &Event::stop),
            std::ranges::lower_bound(events, until, {}, &Event::start)};
}

const EventList& EventBook::of(const std::string& id) const {
    static const EventList none;
    const auto found = channels.find(id);
    return found == channels.end() ? none : found->second;
}

Bytes EitBody::with(const EventList& list, std::span<const EventList::Event> events) const {
    constexpr std::int64_t kLongestDuration = 100 * 3600 - 1;
    Bytes body;
    Writer out{body};
    out.u16(address.transport_stream_id).u16(address.original_network_id).u8(segment_last_section).u8(last_table_id);
    for (const EventList::Event& event : events) {
        out.u16(event.id).u16(event.start / 86400 + kMjdOf1970);
        write_clock(out, event.start % 86400);
        write_clock(out, std::min(event.stop - event.start, kLongestDuration));
        out.sized12(list[event.descriptors].first(brief ? event.brief_size : event.descriptors.size),
                    running_status << 1U | (scrambled ? 1U : 0U));
    }
    return body;
}

void write_extended_events(const std::string& language, Bytes text, std::size_t room, Bytes& loop) {
    std::vector<Bytes> pieces;
    while (!text.empty() && pieces.size() < 16 && room > 2 * kExtendedEventOverhead) {
        room -=
            kExtendedEventOverhead +
            pieces.emplace_back(take_text(text, std::min(kExtendedEventText, room - kExtendedEventOverhead))).size();
    }
    for (std::size_t at = 0; at < pieces.size(); ++at) {
        Writer{loop}
            .u8(kExtendedEventTag)
            .u8(6 + pieces[at].size())
            .u8(at << 4U | (pieces.size() - 1))
            .bytes(bytes_of(language))
            .u8(0)
            .sized8(pieces[at]);
    }
}

Table now_and_next(std::uint8_t table_id, EitBody body, const EventList& list, std::int64_t now) {
    const auto following = list.starting(now + 1, INT64_MAX);
    body.segment_last_section = 1;
    body.last_table_id = table_id;
    Table table{table_id, body.address.service_id};
    body.running_status = kRunning;
    table.bodies.push_back(body.with(list, list.running(now, now + 1)));
    body.running_status = kNotRunning;
    table.bodies.push_back(body.with(list, following.first(std::min<std::size_t>(1, following.size()))));
    return table;
}

}  // namespace headroom::tables
