#include "core/monitor/alarms.hpp"

#include <utility>

namespace headroom::monitor {

void AlarmBoard::report(const AlarmKind& kind, const std::string& subject, const std::string& detail, WallTime now) {
    const auto [entry, fresh] = entries_.try_emplace({kind.name, subject}, Entry{{kind, subject, detail, now}});
    entry->second.reported = true;
    entry->second.alarm.detail = detail;
    if (fresh) {
        ++counts_[kind.name];
        changes_.push_back(entry->second.alarm);
    }
}

void AlarmBoard::end_round(WallTime now) {
    for (auto entry = entries_.begin(); entry != entries_.end();) {
        if (std::exchange(entry->second.reported, false)) {
            ++entry;
            continue;
        }
        changes_.push_back(std::move(entry->second.alarm));
        changes_.back().cleared = now;
        entry = entries_.erase(entry);
    }
}

std::vector<Alarm> AlarmBoard::active() const {
    std::vector<Alarm> alarms;
    alarms.reserve(entries_.size());
    for (const auto& [key, entry] : entries_) {
        alarms.push_back(entry.alarm);
    }
    return alarms;
}

std::vector<Alarm> AlarmBoard::take_changes() {
    return std::exchange(changes_, {});
}

}  // namespace headroom::monitor
