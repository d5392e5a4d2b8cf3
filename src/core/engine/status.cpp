#include "core/engine/status.hpp"

namespace headroom::engine {
namespace {

template <typename Entry, typename Config>
void merge(std::vector<Entry>& into, std::vector<Entry> more, const std::vector<Config>& order) {
    std::map<std::string_view, std::size_t> places;
    for (const Config& config : order) {
        places.emplace(config.name, places.size());
    }
    std::ranges::move(more, std::back_inserter(into));
    std::ranges::stable_sort(into, {}, [&](const Entry& entry) { return places[entry.name]; });
}

}  // namespace

void Status::absorb(Status part, const lineup::Lineup& lineup) {
    time = std::max(time, part.time);
    uptime = std::max(uptime, part.uptime);
    merge(inputs, std::move(part.inputs), lineup.inputs);
    merge(outputs, std::move(part.outputs), lineup.outputs);
    std::ranges::move(part.alarms, std::back_inserter(alarms));
    std::ranges::move(part.muted_alarms, std::back_inserter(muted_alarms));
    for (const auto& [name, count] : part.alarm_counts) {
        alarm_counts[name] += count;
    }
}

Traffic traffic_of(const std::optional<monitor::Analyzer>& analyzer, Instant counted) {
    Traffic traffic{counted};
    if (analyzer) {
        traffic.flows.reserve(analyzer->pids().size());
        for (const auto& record : analyzer->pids()) {
            traffic.flows.push_back({record->pid, record->packets, record->continuity_errors,
                                     record->pcrs ? std::optional{record->pcrs->figures()} : std::nullopt});
        }
    }
    return traffic;
}

}  // namespace headroom::engine
