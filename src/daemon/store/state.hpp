#pragma once

#include <set>

#include "config/read.hpp"
#include "core/plan/memory.hpp"
#include "daemon/control_api.hpp"

namespace headroom::control {

/// A lineup's files, the main one first, under absolute paths.
using Texts = std::vector<lineup::Text>;

struct AlertSpan {
    WallTime since;
    WallTime until;
};

/// All that outlives a restart.
struct State {
    mux::Memories memories;
    std::map<std::int64_t, AlarmRecord> alarms;
    std::map<std::int64_t, Texts> lineups;  ///< The good ones; the last is on air.
    std::optional<AlertSpan> alert;
    std::int64_t next_alarm_id = 1;
    bool stopped_cleanly = true;
};

/// The entries of a State that were added, changed or removed. Its single values are always written.
struct StateChanges {
    std::set<std::pair<std::string, std::string>> memories;  ///< Owner and key.
    std::set<std::int64_t> alarms;
    std::set<std::int64_t> lineups;
    bool everything = false;
};

}  // namespace headroom::control
