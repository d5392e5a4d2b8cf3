#pragma once

#include <functional>

#include "core/monitor/alarms.hpp"
#include "core/monitor/indicators.hpp"

namespace headroom::monitor {

/// Turns the TR 101 290 counts of one stream into the alarms of priority 1 and 2.
class FaultAlarms {
public:
    using Report = std::function<void(const AlarmKind&, const std::string& detail)>;

    void update(const Faults& faults, Instant now, const Report& report);

private:
    std::array<RecentRise, kIndicators.size()> rises_;
};

}  // namespace headroom::monitor
