#pragma once

#include "daemon/control_api.hpp"
#include "daemon/feature_set.hpp"
#include "runtime/worker_pool.hpp"

namespace headroom::runtime {
class WorkerPool;
}

namespace headroom::control {

class AlarmLedger;
class AlertController;
class AuditLog;
class Coordinator;
class LineupController;
class StatusKeeper;
class Store;
class TaskQueue;
class Webhook;

/// The parts of the daemon, by which they reach each other, and by which features reach them. They belong to the
/// control thread, but for `tasks` and `thread`.
struct DaemonParts {
    Store* store;
    TaskQueue* tasks;
    AlarmLedger* ledger;
    Webhook* webhook;
    runtime::WorkerPool* worker_pool;
    AuditLog* audit;
    LineupController* lineup;
    StatusKeeper* status;
    AlertController* alert;
    FeatureSet* features;
    ControlThread* thread;
    ControlApi* api;  ///< It is filled in once the features have started.
    Frontend* frontend = nullptr;
    mutable Coordinator* coordinator = nullptr;  ///< The feature that joins a cluster sets this.
};

}  // namespace headroom::control
