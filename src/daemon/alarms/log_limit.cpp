#include "daemon/alarms/log_limit.hpp"

#include <fmt/format.h>

namespace headroom::control {

bool LogLimit::admits(const monitor::Alarm& alarm, Instant now) {
    if (now >= minute_ends_) {
        minute_ends_ = now + std::chrono::minutes{1};
        lines_ = 0;
        lines_by_alarm_.clear();
    }
    if (lines_ < kLinesInAll) {
        if (int& lines = lines_by_alarm_[{alarm.kind.name, alarm.subject}]; lines < kLinesPerAlarm) {
            ++lines;
            ++lines_;
            return true;
        }
    }
    ++left_out_[alarm.kind.name];
    return false;
}

std::optional<std::string> LogLimit::take_summary(Instant now) {
    if (now < minute_ends_ || left_out_.empty()) {
        return std::nullopt;
    }
    std::vector<std::string> counts;
    std::uint64_t total = 0;
    for (const auto& [name, count] : left_out_) {
        counts.push_back(fmt::format("{} {}", name, count));
        total += count;
    }
    left_out_.clear();
    return fmt::format("alarm lines left out of the log: {} ({}); the history has them", total,
                       fmt::join(counts, ", "));
}

}  // namespace headroom::control
