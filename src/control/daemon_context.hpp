#pragma once

#include "control/alarm_ledger.hpp"
#include "control/session_controller.hpp"

namespace headroom::control {

/// The daemon's shared services, handed to each of its parts when that is made.
struct DaemonContext {
    const lineup::Loaded* running;
    Store* store;
    runtime::WorkerPool* worker_pool;
    AlarmLedger* ledger;
    std::function<void()> wake;  ///< Any thread may call it; `advance` is to follow.
    SessionController::Publish publish;
    /// Stores a change that has taken effect, and writes its audit line.
    std::function<std::optional<Refusal>(const std::string& who, const std::string& what)> conclude;
};

}  // namespace headroom::control
