#pragma once

#include <string_view>
#include <vector>

#include "base/json/json.hpp"
#include "base/report/table.hpp"
#include "core/engine/status.hpp"
#include "core/monitor/alarms.hpp"
#include "core/monitor/indicators.hpp"
#include "core/monitor/service_margins.hpp"
#include "core/plan/plan.hpp"
#include "core/stage/stage.hpp"
#include "daemon/control_api.hpp"

// Each function gives the table of fields for one type of the status. They are found by argument-dependent lookup, so
// each is in the namespace of its type.

namespace headroom::monitor {
const report::Table& table_of(const Alarm*);
const report::Table& table_of(const Faults*);
}  // namespace headroom::monitor

namespace headroom::mux {
const report::Table& table_of(const Omission*);
const report::Table& table_of(const StageStatus*);
}  // namespace headroom::mux

namespace headroom::engine {
const report::Table& table_of(const LinkStatus*);
const report::Table& table_of(const SourceStatus*);
const report::Table& table_of(const Traffic*);
const report::Table& table_of(const InputStatus*);
const report::Table& table_of(const ServiceStatus*);
const report::Table& table_of(const OutputStatus*);
const report::Table& table_of(const Status*);

/// Why a programme may be re-timed.
inline const std::vector<std::string_view> kRetimingReasons{"pcr_missing", "pcr_erratic", "pcr_unrelated", "video_late",
                                                            "video_early", "audio_late",  "audio_early"};
}  // namespace headroom::engine

namespace headroom::control {
const report::Table& table_of(const AlarmRecord*);

/// By PID, the least margin that each component has had.
json::value margins_json(const monitor::ServiceMargins& margins);
}  // namespace headroom::control
