#include "features/carousel/stage/timetable.hpp"

#include <fmt/format.h>

#include "mpeg/tables/component_kind.hpp"
#include "mpeg/tables/eit.hpp"

namespace headroom::carousel {
namespace {

using std::chrono::milliseconds;

}  // namespace

void Timetable::update_data(const mux::StageData& stage_data) {
    const auto& mail = stage_data.get<CarouselMail>();
    carousels_.clear();
    awaited_.clear();
    for (const std::string& name : settings_.carousels) {
        if (const auto found = mail.carousels.find(name); found != mail.carousels.end()) {
            for (const auto& event : carousels_.emplace_back(found->second)->events) {
                if (event->settings.tag) {
                    awaited_.emplace(found->second->service.value_or(0), *event->settings.tag);
                }
            }
        }
    }
    posted_ = mail.tags;
    next_review_ = WallTime::min();
}

void Timetable::follow_tables() {
    tables_.forget_before(mux::kEndless);
    if (const auto id = tables_.pat() ? std::optional{tables_.pat()->transport_stream_id} : std::nullopt;
        std::exchange(transport_stream_id_, id) != id) {
        active_.clear();
        next_review_ = WallTime::min();
    }
    auto old = std::exchange(cue_pids_, {});
    for (const std::uint16_t program : tables_.programs()) {
        const mux::PmtVersion* pmt_version = tables_.pmt_version_at(program, mux::kEndless);
        for (const tables::Component& component : pmt_version != nullptr && pmt_version->pmt
                                                      ? pmt_version->pmt->components
                                                      : std::vector<tables::Component>{}) {
            if (coding_of(component, *pmt_version->pmt).kind == tables::Kind::scte35) {
                cue_pids_[component.pid] = {program, pmt_version->pmt->pcr_pid, std::move(old[component.pid].assembler),
                                            std::move(old[component.pid].early)};
            }
        }
    }
}

void Timetable::take_cue(CuePid& source, const tables::SpliceEvent& cue, WallTime now) {
    using Kind = tables::SpliceEvent::Kind;
    const Tag tag{source.service, cue.id};
    if (!awaited_.contains(tag)) {
        return;
    }
    const auto clock = clocks_.find(source.clock_pid);
    if (cue.time && clock == clocks_.end()) {
        constexpr std::size_t kMostEarly = 64;
        source.early.resize(std::min(source.early.size(), kMostEarly));
        source.early.push_back(cue);
        return;
    }
    const WallTime time =
        cue.time ? clock->second.second + std::chrono::round<milliseconds>(*cue.time - clock->second.first) : now;
    const auto [entry, is_new] = cued_.try_emplace(tag, TagSpan{now, now, now});
    TagSpan& span = entry->second;
    if (cue.kind == Kind::start) {
        span = {now, time, cue.duration ? time + std::chrono::round<milliseconds>(*cue.duration) : WallTime::max()};
    } else {
        // It ends what the API has started, too.
        if (const auto posted = posted_.find(cue.id);
            posted != posted_.end() && (is_new || posted->second.told > span.told)) {
            span = posted->second;
        }
        span = {now, span.from, std::min(span.until, cue.kind == Kind::end ? time : now)};
    }
    has_unsaved_cues_ = true;
    next_review_ = WallTime::min();
}

inline void Timetable::watch(const Packet& packet, WallTime time) {
    if (packet.has_pcr() && clocks_.insert_or_assign(packet.pid(), std::pair{packet.pcr(), time}).second) {
        for (auto& entry : cue_pids_) {
            for (const tables::SpliceEvent& cue : std::exchange(entry.second.early, {})) {
                take_cue(entry.second, cue, time);
            }
        }
    }
    if (const auto source = cue_pids_.find(packet.pid()); source != cue_pids_.end()) {
        source->second.assembler.push(packet, [&](ByteView section) {
            for (const tables::SpliceEvent& cue : tables::decode_splice_events(section)) {
                take_cue(source->second, cue, time);
            }
        });
    }
}

bool Timetable::advance(const mux::Batch& batch) {
    for (std::size_t at = 0; at < batch.packets.size(); ++at) {
        const Packet& packet = batch.packets[at];
        if (tables_.reads(packet.pid()) && packet.pid() != tables::kEitPid) {
            tables_.push(packet, 0);
            if (std::exchange(generation_, tables_.generation()) != generation_) {
                follow_tables();
            }
        } else if (!awaited_.empty() && !packet.transport_error()) {
            watch(packet, batch.wall + std::chrono::floor<milliseconds>(batch.times[at] - batch.from));
        }
    }
    return (batch.wall >= next_review_ || batch.wall < reviewed_) && review(batch.wall);
}

TagSpan Timetable::span_of(const CarouselContent& carousel, const EventSettings& event) const {
    if (!event.tag) {
        return {{}, event.start.value_or(WallTime::min()), event.end().value_or(WallTime::max())};
    }
    TagSpan span{WallTime::min(), WallTime::max()};
    if (const auto cued = cued_.find({carousel.service.value_or(0), *event.tag}); cued != cued_.end()) {
        span = cued->second;
    }
    if (const auto posted = posted_.find(*event.tag); posted != posted_.end() && posted->second.told > span.told) {
        span = posted->second;
    }
    if (event.duration && span.from != WallTime::max()) {
        span.until = std::min(span.until, span.from + std::chrono::ceil<milliseconds>(*event.duration));
    }
    return span;
}

/// Half of the PMT is left to its service, and the lineup's events go before those of providers.
void Timetable::fit_into_a_pmt(std::vector<CarouselContent>& active) {
    const bool is_hbbtv = settings_.format == CarouselStageSettings::Format::hbbtv;
    std::size_t room = is_hbbtv ? 24 : settings_.has_data_service ? 4000 : 100;
    crowded_out_ = 0;
    for (const bool is_sent : {false, true}) {
        for (CarouselContent& carousel : active) {
            crowded_out_ += std::erase_if(carousel.events, [&](const auto& event) {
                const bool needs_room =
                    event->settings.is_sent == is_sent && !(is_hbbtv && event->settings.is_permanent());
                return needs_room && std::exchange(room, room - std::min<std::size_t>(room, 1)) == 0;
            });
        }
    }
}

bool Timetable::review(WallTime now) {
    reviewed_ = now;
    next_review_ = WallTime::max();
    std::vector<CarouselContent> active;
    for (const auto& carousel : carousels_) {
        std::erase_if(active.emplace_back(*carousel).events, [&](const auto& event) {
            const TagSpan span = span_of(*carousel, event->settings);
            next_review_ = std::min(next_review_, span.from > now    ? span.from
                                                  : span.until > now ? span.until
                                                                     : WallTime::max());
            return now < span.from || now >= span.until;
        });
    }
    fit_into_a_pmt(active);
    const bool is_same = std::ranges::equal(active, active_, [](const CarouselContent& a, const CarouselContent& b) {
        return std::tie(a.name, a.provider, a.service, a.events) == std::tie(b.name, b.provider, b.service, b.events);
    });
    active_ = std::move(active);
    return !is_same;
}

void Timetable::recall(const mux::Memory& memory) {
    for (const auto& [name, text] : mux::recall_all(memory, "cue ")) {
        std::string_view key = name;
        std::string_view value = text;
        const auto time = [&] { return WallTime{milliseconds{mux::take_number(value)}}; };
        const Tag tag{static_cast<std::uint16_t>(mux::take_number(key)),
                      static_cast<std::uint32_t>(mux::take_number(key))};
        cued_[tag] = {time(), time(), time()};
    }
}

bool Timetable::remember(mux::Memory& memory) {
    if (!std::exchange(has_unsaved_cues_, false)) {
        return false;
    }
    for (auto entry = cued_.begin(); entry != cued_.end();) {
        const auto& [tag, span] = *entry;
        const std::string key = fmt::format("cue {}/{}", tag.first, tag.second);
        if (!awaited_.contains(tag) && span.until < reviewed_) {
            memory.erase(key);
            entry = cued_.erase(entry);
            continue;
        }
        memory[key] = fmt::format("{} {} {}", span.told.time_since_epoch().count(),
                                  span.from.time_since_epoch().count(), span.until.time_since_epoch().count());
        ++entry;
    }
    return true;
}

}  // namespace headroom::carousel
