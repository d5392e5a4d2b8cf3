#include "core/psi/schedule_table.hpp"

#include "base/bytes/wire.hpp"

namespace headroom::psi {
namespace {

constexpr std::int64_t kSegmentSeconds = 3L * 3600;
constexpr std::int64_t kTableSeconds = 32 * kSegmentSeconds;
constexpr std::size_t kSectionsInASegment = 8;

}  // namespace

ScheduleTable::Events ScheduleTable::events_of(const tables::EventList& list, int index, std::int64_t midnight,
                                               int days) {
    const std::int64_t end = midnight + days * 86400L;
    return list.starting(std::min(end, midnight + index * kTableSeconds),
                         std::min(end, midnight + (index + 1) * kTableSeconds));
}

ScheduleTable::ScheduleTable(const tables::EventList& list, const tables::EitBody& body, std::uint8_t first_table_id,
                             int index, std::int64_t midnight, int days)
    : list_{&list}, body_{body}, table_id_{static_cast<std::uint8_t>(first_table_id + index)} {
    const Events all = list.starting(midnight, midnight + days * 86400L);
    body_.last_table_id =
        static_cast<std::uint8_t>(first_table_id + (all.empty() ? 0 : (all.back().start - midnight) / kTableSeconds));
    Events rest = events_of(list, index, midnight, days);
    for (unsigned segment = 0; table_id_ <= body_.last_table_id && (segment == 0 || !rest.empty()); ++segment) {
        const std::int64_t end = midnight + index * kTableSeconds + (segment + 1) * kSegmentSeconds;
        const Events own{rest.begin(), std::ranges::lower_bound(rest, end, {}, &tables::EventList::Event::start)};
        rest = rest.subspan(own.size());
        // Long texts give way before any event does.
        if (const std::size_t before = parts_.size(); !add_segment(own, segment * kSectionsInASegment, body_.brief)) {
            parts_.resize(before);
            add_segment(own, segment * kSectionsInASegment, true);
        }
    }
}

/// False if some did not fit.
bool ScheduleTable::add_segment(Events events, unsigned first_number, bool brief) {
    const std::size_t first = parts_.size();
    do {
        std::size_t count = 0;
        for (std::size_t size = 0; count < events.size(); ++count) {
            size += tables::kEventHeaderSize + (brief ? events[count].brief_size : events[count].descriptors.size);
            if (size > tables::kMostEventBytes) {
                break;
            }
        }
        parts_.push_back(
            {events.first(count), static_cast<std::uint8_t>(first_number + parts_.size() - first), 0, brief});
        events = events.subspan(count);
    } while (!events.empty() && parts_.size() - first < kSectionsInASegment);
    for (Part& part : std::span{parts_}.subspan(first)) {
        part.segment_last = parts_.back().number;
    }
    return events.empty();
}

Bytes ScheduleTable::section(std::size_t at, std::uint8_t version) const {
    const Part& part = parts_[at];
    tables::EitBody body = body_;
    body.segment_last_section = part.segment_last;
    body.brief = part.brief;
    return make_section({table_id_, body.address.service_id, version, part.number, parts_.back().number},
                        body.with(*list_, part.events));
}

tables::Table ScheduleTable::digest() const {
    std::uint64_t sum = 0;
    for (const Part& part : parts_) {
        sum = sum * 1'000'003 + part.number;
        for (const tables::EventList::Event& event : part.events) {
            sum = sum * 1'000'003 + event.crc;
        }
    }
    Bytes bytes = body_.with(*list_, {});
    Writer{bytes}.u64(sum).u8(body_.scrambled ? 1 : 0);
    return {table_id_, body_.address.service_id, {bytes}};
}

}  // namespace headroom::psi
