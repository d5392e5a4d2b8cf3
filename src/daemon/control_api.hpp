#pragma once

#include <functional>

#include "config/difference.hpp"
#include "core/engine/choice.hpp"
#include "core/engine/status.hpp"
#include "core/plan/network_service_list.hpp"
#include "daemon/reload/budget.hpp"
#include "daemon/status/history.hpp"

namespace headroom::control {

/// Why a request was not met.
struct Refusal {
    enum class Kind {
        invalid,  ///< What was sent is wrong; for a lineup, the message has a line for each fault.
        not_found,
        conflict,  ///< It cannot be done as things stand.
        full,      ///< There is no room for it.
        forbidden,
        outdated,    ///< The lineup is no longer the one that the caller saw.
        not_stored,  ///< The disk failed. The message says whether the change is in effect.
    };
    Kind kind;
    std::string message;
};

template <typename T>
using Answer = Result<T, Refusal>;

struct AlarmRecord {
    std::int64_t id = 0;
    monitor::Alarm alarm;
    std::optional<WallTime> acknowledged;
    std::string note;           ///< Given with the acknowledgement.
    std::string node;           ///< Of an active one in a cluster.
    bool is_inherited = false;  ///< It was active when the last run ended, and this run has not raised it.
};

/// If there are any, the lineup on disk must have one of them.
using Tags = std::optional<std::vector<std::string>>;

struct LineupFile {
    std::string text;  ///< As it is on disk.
    std::string tag;   ///< Letters and digits that change with the text, and with the files that it includes.
};

struct SetAside {
    std::filesystem::path file;
    std::filesystem::path as;  ///< Empty in a dry run.
};

struct Change {
    lineup::Difference difference;
    bool applied = false;  ///< False for a dry run.
    std::string tag;       ///< Of the lineup file afterwards.
    std::vector<std::string> warnings;
    std::vector<std::filesystem::path> restored;  ///< By a rollback.
    std::vector<SetAside> set_aside;
    std::vector<Budget> budgets;
};

struct AlertState {
    bool configured = false;
    std::optional<WallTime> since;  ///< Both are set while it is active.
    std::optional<WallTime> until;
    bool failed = false;  ///< It is active, but its input is unfit, so nobody sees it.
};

/// Counted since the start.
struct Tallies {
    std::uint64_t reloads = 0;
    std::uint64_t rejected_reloads = 0;
    std::uint64_t webhook_sent = 0;
    std::uint64_t webhook_dropped = 0;
};

// In the interfaces below, `who` names the caller in the audit line, and a change that succeeds is on disk when its
// call returns. All but ControlThread must be called on the control thread.

/// The way to the control thread. Any thread may call it.
class ControlThread {
public:
    virtual ~ControlThread() = default;

    virtual void post(std::function<void()> task) = 0;
    /// Whether the control thread and every worker make progress.
    virtual bool healthy() const = 0;
};

/// What is on air, its alarms, and manual switches.
class StatusApi {
public:
    virtual ~StatusApi() = default;

    /// Its alarms and their counts include the daemon's own. In a cluster, it covers every node.
    virtual engine::Status status() = 0;
    /// The same for this node alone.
    virtual engine::Status own_status() = 0;
    /// A status of up to half a second ago, so that the workers are asked no more often however many look.
    virtual const engine::Status& cached_status() = 0;
    virtual const History& history() const = 0;
    /// What the tables on air say of every output.
    virtual const mux::NetworkServiceList& service_list() const = 0;
    virtual Tallies tallies() const = 0;
    /// Empty outside a cluster.
    virtual std::string node_name() const = 0;

    /// Both give the newest first. The history has active alarms too, and starts below the id `before`.
    virtual std::vector<AlarmRecord> active_alarms() const = 0;
    virtual std::vector<AlarmRecord> alarm_history(std::size_t limit, std::optional<std::int64_t> before) const = 0;
    virtual Answer<AlarmRecord> acknowledge(std::int64_t id, const std::string& note, const std::string& who) = 0;

    /// Returns the status after the switch.
    virtual Answer<engine::Status> choose(const engine::Choice& choice, const std::string& who) = 0;
};

class LineupApi {
public:
    virtual ~LineupApi() = default;

    /// The main file, as faults name it.
    virtual std::string lineup_name() const = 0;
    /// Whether what is set through the API outlives a restart.
    virtual bool keeps_state() const = 0;
    virtual Answer<LineupFile> lineup_file() const = 0;
    /// What is on air, for callers who must not learn its secrets.
    virtual LineupFile public_lineup() const = 0;
    virtual Answer<Change> replace_lineup(const std::string& text, const Tags& tags, bool dry_run,
                                          const std::string& who) = 0;
    /// The names of the files that the lineup on air includes. Only these can be read and replaced.
    virtual std::vector<std::string> included_names() const = 0;
    virtual Answer<LineupFile> included_file(const std::string& name) const = 0;
    virtual Answer<Change> replace_included(const std::string& name, const std::string& text, const Tags& tags,
                                            bool dry_run, const std::string& who) = 0;
    virtual Answer<Change> reload(bool dry_run, const std::string& who) = 0;
    virtual Answer<Change> rollback(const Tags& tags, bool dry_run, const std::string& who) = 0;
};

/// The emergency override.
class AlertApi {
public:
    virtual ~AlertApi() = default;

    virtual AlertState alert() const = 0;
    /// Without a length, it takes the lineup's `timeout`. An alert that is active gets the new end.
    virtual Answer<AlertState> start_alert(std::optional<Duration> length, const std::string& who) = 0;
    virtual Answer<AlertState> end_alert(const std::string& who) = 0;
};

class FeatureSet;

/// The running daemon as its API sees it.
struct ControlApi {
    ControlThread* thread;
    StatusApi* status;
    LineupApi* lineup;
    AlertApi* alert;
    FeatureSet* features;
};

/// The side of the daemon that faces its users. The control thread calls it.
class Frontend {
public:
    virtual ~Frontend() = default;

    /// Reads the tokens and certificates, and tries the address if it is new, without changing anything.
    virtual std::optional<Failure> check(const std::optional<lineup::Control>& settings) = 0;
    /// Serves by these settings from now on, or no longer. After a failure it goes on as before.
    virtual std::optional<Failure> configure(const std::optional<lineup::Control>& settings) = 0;
    /// Sends an event, a line of JSON, to those who listen. It never blocks.
    virtual void publish(std::string_view type, const std::string& json) = 0;
    /// The same for those who listen to one topic, such as a session. After its last event their streams end.
    virtual void publish_on(const std::string& topic, std::string_view type, const std::string& json, bool is_last) = 0;
};

}  // namespace headroom::control
