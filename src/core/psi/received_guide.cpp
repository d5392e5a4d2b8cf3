#include "core/psi/received_guide.hpp"

#include "base/bytes/wire.hpp"

namespace headroom::psi {

namespace {

/// Sixteen days of events that last five minutes each.
constexpr std::size_t kMostEvents = 4608;
/// A section that the input has stopped sending for this long has been withdrawn.
constexpr std::int64_t kSectionLife = 900;

bool has_same_events(const tables::EventList& a, const tables::EventList& b) {
    const auto times_and_id = [](const auto& event) { return std::tuple{event.start, event.stop, event.id}; };
    return a.bytes == b.bytes && std::ranges::equal(a.events, b.events, {}, times_and_id, times_and_id);
}

}  // namespace

void ReceivedGuide::drop_sections_after(const Key& last, std::uint8_t until) {
    for (auto part = parts_.upper_bound(last); part != parts_.end() && part->first <= Key{last.first, until};
         part = parts_.erase(part)) {
        events_ -= part->second.events.size();
        has_changed_ = true;
    }
}

void ReceivedGuide::take_text(const Section& section, std::int64_t now) {
    const auto text = tables::decode_ett(section);
    if (!text || (texts_.size() >= kMostEvents && !texts_.contains(text->event_id))) {
        return;
    }
    Text& known = texts_[text->event_id];
    if (!std::ranges::equal(known.synopsis, text->text)) {
        known = {copy_of(text->text), is_for_atsc_ ? Bytes{} : tables::extended_events_of(text->text)};
        has_changed_ = true;
    }
    known.heard = now;
}

void ReceivedGuide::take(Pid pid, const Section& section, std::int64_t now) {
    if (section.table_id() == tables::kAtscEttId) {
        return take_text(section, now);
    }
    is_from_atsc_ = section.table_id() == tables::kAtscEitId;
    const std::uint16_t table = is_from_atsc_ ? pid.value() : section.table_id();
    Part& part = parts_[{table, section.number()}];
    part.heard = now;
    if (const std::uint32_t crc = crc32(section.body()); std::exchange(part.crc, crc) == crc) {
        return;
    }
    events_ -= part.events.size();
    part.events = is_from_atsc_ ? tables::events_of_atsc_eit(section, !is_for_atsc_)
                                : tables::events_of_dvb_eit(section, is_for_atsc_);
    part.events.resize(std::min(part.events.size(), kMostEvents - events_));
    part.serial = ++serial_;
    events_ += part.events.size();
    has_changed_ = true;
    drop_sections_after({table, std::max(section.number(), section.last_number())}, 255);
    if (tables::is_eit_schedule(section.table_id()) && section.body().size() >= 6) {
        drop_sections_after({table, std::max(section.number(), section.body()[4])}, section.number() | 7U);
    }
}

std::shared_ptr<const tables::EventList> ReceivedGuide::build(std::int64_t now) {
    has_changed_ = false;
    std::erase_if(parts_, [&](const auto& part) { return now - part.second.heard > kSectionLife; });
    std::map<std::uint64_t, const Part*, std::greater<>> newest_first;
    events_ = 0;
    next_expiry_ = INT64_MAX;
    std::erase_if(texts_, [&](const auto& text) { return now - text.second.heard > kSectionLife; });
    for (const auto& [key, part] : parts_) {
        next_expiry_ = std::min(next_expiry_, part.heard + kSectionLife);
        newest_first[part.serial] = &part;
        events_ += part.events.size();
    }
    std::map<std::int64_t, const tables::ReceivedEvent*> by_start;
    for (const auto& [serial, part] : newest_first) {
        for (const tables::ReceivedEvent& event : part->events) {
            if (event.stop > std::max(event.start, now / 86400 * 86400)) {
                by_start.try_emplace(event.start, &event);
            }
        }
    }
    const auto list = std::make_shared<tables::EventList>();
    for (const auto& [start, event] : by_start) {
        if (!list->events.empty()) {
            list->events.back().stop = std::min(list->events.back().stop, start);
        }
        const auto text = texts_.find(event->id);
        const bool has_text = text != texts_.end();
        append_event(*list, *event, has_text ? ByteView{text->second.extended_events} : ByteView{},
                     has_text && is_for_atsc_ ? text->second.synopsis : event->synopsis);
    }
    return list_ = list_ && has_same_events(*list_, *list) ? list_ : list;
}

}  // namespace headroom::psi
