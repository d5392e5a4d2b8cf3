#pragma once

#include "control/alert_timer.hpp"
#include "control/announcer.hpp"
#include "control/channel_watch.hpp"
#include "control/lineup_keeper.hpp"
#include "control/membership.hpp"
#include "control/on_demand.hpp"
#include "control/run_daemon.hpp"
#include "control/stage_data_source.hpp"
#include "control/task_queue.hpp"
#include "io/clock.hpp"
#include "runtime/worker_pool.hpp"

namespace headroom::control {

inline Moment present() {
    return {io::now(), io::wall_time()};
}

/// Joins the control thread's parts to the worker pool, in real time.
class Daemon final : public ControlApi {
public:
    Daemon(lineup::Loaded loaded, Store& store, const DaemonOptions& options);
    /// Requests wait in the queue until `run`.
    std::optional<FailedStart> open_frontend();
    /// With `rejection`, its lineup is not the one on disk, which has these faults.
    engine::Status run(const std::optional<std::string>& rejection);

    StageDataSource& stage_data_source() override { return stage_data_source_; }
    OnDemand& on_demand() override { return on_demand_; }
    zap_service::ZapService& zap_service() override { return zap_service_; }
    Membership* membership() override { return membership_.get(); }
    void post(std::function<void()> task) override;
    bool healthy() const override;
    engine::Status status() override;
    engine::Status own_status() override;
    const engine::Status& cached_status() override;
    const History& history() const override { return history_; }
    Tallies tallies() const override;
    std::vector<AlarmRecord> active_alarms() const override;
    std::vector<AlarmRecord> alarm_history(std::size_t limit, std::optional<std::int64_t> before) const override;
    Answer<AlarmRecord> acknowledge(std::int64_t id, const std::string& note, const std::string& who) override;
    std::string lineup_name() const override;
    Answer<LineupFile> lineup_file() const override;
    LineupFile public_lineup() const override;
    Answer<Change> replace_lineup(const std::string& text, const Tags& tags, bool dry_run,
                                  const std::string& who) override;
    Answer<Change> reload(bool dry_run, const std::string& who) override;
    Answer<Change> rollback(const Tags& tags, bool dry_run, const std::string& who) override;
    Answer<engine::Status> choose(const engine::Choice& choice, const std::string& who) override;
    AlertState alert() const override;
    Answer<AlertState> start_alert(std::optional<Duration> length, const std::string& who) override;
    Answer<AlertState> end_alert(const std::string& who) override;

private:
    /// A request as the audit line names it.
    struct AuditAction {
        std::string who;
        std::string what;
    };

    // daemon.cpp
    DaemonContext context();
    bool workers_move() const;
    void go_on_air(const std::optional<std::string>& rejection);
    engine::Status go_off_air();
    bool pipe_ended() const;
    void note_pending_events();
    void take_events();
    void tick();
    std::string on_air_line() const;
    std::string status_line() const;
    void report_store();

    // daemon_cluster.cpp
    std::optional<Failure> join_cluster();
    /// What runs here: the whole lineup, or in a cluster this node's part.
    const lineup::Loaded& here() const { return keeper_.running().cluster ? part_ : keeper_.loaded(); }
    void follow_cluster(Moment now);
    bool take_cluster_lineup(const Result<Texts>& texts);
    std::optional<Refusal> obey(const Membership::Order& order);

    // daemon_requests.cpp
    Answer<AlarmRecord> acknowledge_here(std::int64_t id, const std::string& note, const std::string& who);
    std::optional<Refusal> choose_here(const engine::Choice& choice, const std::string& who);
    void report_alert();
    void follow_alert();
    bool stop_alert();
    static Refusal refuse(const AuditAction& action, const Refusal& refusal);
    /// Stores a change that has taken effect, with all that it has caused.
    std::optional<Refusal> conclude(const AuditAction& action, const std::string& outcome);

    // daemon_lineup.cpp
    /// Another reason is another alarm, which has not been acknowledged.
    void report_rejection(const std::optional<std::string>& reason);
    Answer<LineupKeeper::Plan> validate(Answer<LineupKeeper::Plan> plan);
    /// All but its tag, and the files set aside.
    Change outcome_of(const LineupKeeper::Plan& plan);
    Answer<Change> predict(const Answer<LineupKeeper::Plan>& plan);
    Answer<Change> change(const AuditAction& action, Answer<LineupKeeper::Plan> plan);
    Answer<Change> reject(const AuditAction& action, const Refusal& refusal);
    Answer<Change> carry_out(const AuditAction& action, LineupKeeper::Plan plan);
    std::optional<Failure> follow_lineup();
    /// Puts `here` on air.
    std::optional<Failure> run_own_part();

    // In the order in which they need each other: a member's threads end before those above it go.
    const DaemonOptions* options_;
    Store* store_;
    TaskQueue tasks_;
    std::atomic<bool> has_events_ = false;
    std::atomic<bool> on_air_ = false;
    LineupKeeper keeper_;
    lineup::Loaded part_;
    AlertTimer alert_;
    AlarmLedger ledger_;
    Webhook webhook_;
    runtime::WorkerPool worker_pool_;
    StageDataSource stage_data_source_;
    OnDemand on_demand_;
    zap_service::ZapService zap_service_;
    ChannelWatch channel_watch_;
    std::unique_ptr<Membership> membership_;
    Instant next_report_ = kLongAgo;
    std::unique_ptr<Frontend> frontend_;
    std::unique_ptr<SessionFront> rtsp_;
    Announcer announcer_;
    History history_;
    Instant next_sample_ = kLongAgo;
    engine::Status cached_status_;
    Instant next_status_ = kLongAgo;
    std::optional<std::string> rejection_;
    std::string status_line_;
    std::uint64_t reloads_ = 0;
    std::uint64_t rejected_reloads_ = 0;
};

}  // namespace headroom::control
