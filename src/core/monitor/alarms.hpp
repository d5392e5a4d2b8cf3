#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "config/alarm_kinds.hpp"
#include "headroom/time.hpp"

namespace headroom::monitor {

struct Alarm {
    AlarmKind kind;
    std::string subject;  ///< Such as `input sat1`.
    std::string detail;
    WallTime raised;
    std::optional<WallTime> cleared;
};

/// Turns conditions that hold into alarms that are raised and cleared. Each round, its owner reports every
/// condition that holds; an alarm that is not reported again clears.
class AlarmBoard {
public:
    void report(const AlarmKind& kind, const std::string& subject, const std::string& detail, WallTime now);
    void end_round(WallTime now);

    std::vector<Alarm> active() const;
    /// How often each kind has been raised.
    const std::map<std::string_view, std::uint64_t>& counts() const { return counts_; }
    /// The alarms that were raised or cleared since the last call.
    std::vector<Alarm> take_changes();

private:
    struct Entry {
        Alarm alarm;
        bool reported = true;
    };

    std::map<std::pair<std::string_view, std::string>, Entry> entries_;
    std::map<std::string_view, std::uint64_t> counts_;
    std::vector<Alarm> changes_;
};

/// A condition that holds from each rise of a counter until it has been still for a while.
class RecentRise {
public:
    static constexpr Duration kHold = std::chrono::seconds{10};

    bool update(std::uint64_t count, Instant now) {
        if (count != count_) {
            count_ = count;
            holds_until_ = now + kHold;
        }
        return now < holds_until_;
    }

private:
    std::uint64_t count_ = 0;
    Instant holds_until_ = kLongAgo;
};

}  // namespace headroom::monitor
