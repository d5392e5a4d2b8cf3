#pragma once

#include "core/engine/status.hpp"
#include "core/input/failover.hpp"
#include "core/monitor/fault_alarms.hpp"

/// What inputs and services alike say of the sources between which they fail over.
namespace headroom::engine {

/// Empty if there is only one.
std::vector<SourceStatus> sources_of(const mux::Failover& failover);

/// Raises `away` while the preferred source is not on air, and an alarm for those that stand by and have failed.
void report_sources(const mux::Failover& failover, const monitor::AlarmKind& away,
                    const monitor::FaultAlarms::Report& report);

}  // namespace headroom::engine
