#include "core/engine/sources.hpp"

#include <fmt/format.h>

namespace headroom::engine {

std::vector<SourceStatus> sources_of(const mux::Failover& failover) {
    std::vector<SourceStatus> sources;
    for (const mux::Failover::Source& source : failover.sources()) {
        sources.push_back({source.name, name_of(source.health), sources.size() == failover.on_air(),
                           source.name == failover.choice()});
    }
    return sources.size() > 1 ? sources : std::vector<SourceStatus>{};
}

void report_sources(const mux::Failover& failover, const monitor::AlarmKind& away,
                    const monitor::FaultAlarms::Report& report) {
    const auto& sources = failover.sources();
    const auto state = [&](std::size_t at) {
        return fmt::format("{}: {}", sources[at].name, name_of(sources[at].health));
    };
    if (failover.on_air() != failover.preferred()) {
        report(away, fmt::format("{} is on air; {}", sources[failover.on_air()].name, state(failover.preferred())));
    }
    std::vector<std::string> failed;
    for (std::size_t at = 0; at < sources.size(); ++at) {
        const bool stands_by = at != failover.on_air() && at != failover.preferred();
        if (stands_by && sources[at].health != mux::Health::healthy && sources[at].health != mux::Health::waiting) {
            failed.push_back(state(at));
        }
    }
    if (!failed.empty()) {
        report(monitor::kBackupFailed, fmt::format("{}", fmt::join(failed, "; ")));
    }
}

}  // namespace headroom::engine
