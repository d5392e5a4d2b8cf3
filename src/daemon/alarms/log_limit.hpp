#pragma once

#include "core/monitor/alarms.hpp"

namespace headroom::control {

/// Decides which raisings and clearings are logged, a minute at a time.
class LogLimit {
public:
    static constexpr int kLinesPerAlarm = 10;
    static constexpr int kLinesInAll = 500;

    bool admits(const monitor::Alarm& alarm, Instant now);
    /// Once the minute is over, a line that counts what was left out of it, if anything was.
    std::optional<std::string> take_summary(Instant now);

private:
    Instant minute_ends_ = kLongAgo;
    int lines_ = 0;
    std::map<std::pair<std::string_view, std::string>, int> lines_by_alarm_;
    std::map<std::string_view, std::uint64_t> left_out_;
};

}  // namespace headroom::control
