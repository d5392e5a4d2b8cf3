#pragma once

#include "core/monitor/alarms.hpp"

namespace headroom::runtime {

/// Logs that an alarm was raised or cleared.
void log_alarm(const monitor::Alarm& alarm);

}  // namespace headroom::runtime
