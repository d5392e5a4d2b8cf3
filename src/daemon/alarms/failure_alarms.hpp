#pragma once

#include "base/io/clock.hpp"
#include "daemon/alarms/alarm_ledger.hpp"

namespace headroom::control {

/// Turns whole lists of what is failing into alarms that are raised and cleared.
class FailureAlarms {
public:
    using Failures = std::map<std::string, std::string>;  ///< Details, by subject.

    explicit FailureAlarms(AlarmLedger& ledger) : ledger_{&ledger} {}

    void report(const monitor::AlarmKind& kind, Failures failures) {
        const WallTime now = io::wall_time();
        for (const auto& [subject, detail] : failures) {
            ledger_->set(kind, subject, detail, now);
        }
        for (const auto& [subject, detail] : reported_[kind.name]) {
            if (!failures.contains(subject)) {
                ledger_->set(kind, subject, std::nullopt, now);
            }
        }
        reported_[kind.name] = std::move(failures);
    }

private:
    AlarmLedger* ledger_;
    std::map<std::string_view, Failures> reported_;
};

}  // namespace headroom::control
