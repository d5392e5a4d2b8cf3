#include "core/input/feed.hpp"

namespace headroom::mux {
namespace {

const InputTables& no_tables() {
    static const InputTables none;
    return none;
}

}  // namespace

Feed::Feed() : tables_{&no_tables()} {}

const Timeline* Feed::clock(Pid pid) const {
    const auto entry = clocks_.find(pid);
    return entry == clocks_.end() ? nullptr : &entry->second.marks;
}

const Timeline* Feed::lead_clock() const {
    // The arrivals of a live stream are a better guide to its other packets than a clock that we have made.
    const Timeline* lead = clock(lead_);
    return lead != nullptr && settings_.live && lead->back().from_dts ? nullptr : lead;
}

const Retiming* Feed::retiming(Pid clock_pid) const {
    const auto entry = clocks_.find(clock_pid);
    return entry == clocks_.end() || !entry->second.facts.retiming ? nullptr : &*entry->second.facts.retiming;
}

std::int64_t Feed::audio_leak_rate(Pid pid) const {
    const auto entry = audio_leak_rates_.find(pid);
    return entry == audio_leak_rates_.end() ? 0 : entry->second;
}

Duration Feed::needed_latency(Pid clock_pid) const {
    if (clock_pid != kNullPid) {
        const auto entry = clocks_.find(clock_pid);
        return entry == clocks_.end() ? Duration::zero() : entry->second.facts.needed_latency;
    }
    Duration most{};
    for (const auto& [pid, clock] : clocks_) {
        most = std::max(most, clock.facts.needed_latency);
    }
    return most;
}

Duration Feed::longest_pause() const {
    // Until a second PCR has come, nothing is known of the source's habits.
    const auto is_known = [](const auto& entry) { return entry.second.facts.has_interval; };
    const bool is_new = settings_.live && !clocks_.empty() && std::ranges::none_of(clocks_, is_known);
    return is_new ? kMaxPcrGap : needed_latency();
}

Index Feed::last_payload(std::span<const Pid> pids, Index from) const {
    for (Index index = store_.end() - 1; index >= std::max(from, store_.begin()); --index) {
        const PacketRecord& record = store_.record(index);
        if (std::ranges::find(pids, record.pid) != pids.end() && record.has(PacketRecord::kPayload) &&
            !record.has(PacketRecord::kTransportError)) {
            return index;
        }
    }
    return -1;
}

Index Feed::next_resumption(Index index) const {
    const auto next = std::ranges::upper_bound(resumptions_, index);
    return next == resumptions_.end() ? kEndless : *next;
}

void Feed::forget_before(Index index) {
    store_.drop_before(index);
    pace_.forget_before(store_.begin());
    for (auto& [pid, clock] : clocks_) {
        clock.marks.forget_before(store_.begin());
    }
    resumptions_.erase(resumptions_.begin(), std::ranges::lower_bound(resumptions_, store_.begin()));
}

}  // namespace headroom::mux
