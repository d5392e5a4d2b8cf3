#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "base/io/clock.hpp"
#include "config/read.hpp"
#include "core/engine/status.hpp"
#include "daemon/alarms/alarm_ledger.hpp"
#include "daemon/alarms/announcer.hpp"
#include "daemon/alarms/webhook.hpp"
#include "daemon/alert_controller.hpp"
#include "daemon/audit.hpp"
#include "daemon/control_api.hpp"
#include "daemon/daemon_parts.hpp"
#include "daemon/feature_set.hpp"
#include "daemon/reload/lineup_controller.hpp"
#include "daemon/run_daemon.hpp"
#include "daemon/status/status_keeper.hpp"
#include "daemon/store/store.hpp"
#include "daemon/task_queue.hpp"
#include "runtime/worker_pool.hpp"

namespace headroom::control {

/// Owns the parts of the daemon, starts and stops them, and runs the loop of the control thread.
class Daemon final : public ControlThread {
public:
    Daemon(lineup::Loaded loaded, Store& store, const DaemonOptions& options);
    /// Opens the ports of the API and of the features. Requests wait in the queue until `run`.
    std::optional<FailedStart> open_ports();
    /// With `rejection`, its lineup is not the one on disk, which has these faults.
    engine::Status run(const std::optional<std::string>& rejection);

    void post(std::function<void()> task) override { tasks_.post(std::move(task)); }
    bool healthy() const override { return status_.workers_move() && tasks_.is_attended(io::now()); }

private:
    void go_on_air(const std::optional<std::string>& rejection);
    engine::Status go_off_air();
    bool pipe_ended() const;
    void tick();

    // In the order in which they need each other: a member's threads end before those above it go.
    const DaemonOptions* options_;
    DaemonParts parts_;
    ControlApi api_{};
    TaskQueue tasks_;
    AuditLog audit_{parts_};
    StatusKeeper status_{parts_};
    LineupController lineup_;
    AlertController alert_;
    AlarmLedger ledger_;
    Webhook webhook_;
    runtime::WorkerPool worker_pool_;
    FeatureSet features_;
    std::unique_ptr<Frontend> frontend_;
    Announcer announcer_;
    std::string status_line_;
};

}  // namespace headroom::control
