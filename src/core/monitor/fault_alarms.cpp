#include "core/monitor/fault_alarms.hpp"

namespace headroom::monitor {

void FaultAlarms::update(const Faults& faults, Instant now, const Report& report) {
    for (const auto& [priority, kind] : {std::pair{1, &kPriority1}, std::pair{2, &kPriority2}}) {
        std::string names;
        for (std::size_t at = 0; at < rises_.size(); ++at) {
            const auto check = static_cast<Check>(at);
            if (kIndicators[at].priority() == priority &&
                rises_[at].update(faults[check] + faults.lasting(check), now)) {
                names += (names.empty() ? "" : ", ") + std::string{kIndicators[at].name};
            }
        }
        if (!names.empty()) {
            report(*kind, names);
        }
    }
}

}  // namespace headroom::monitor
