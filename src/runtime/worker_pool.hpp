#pragma once

#include <deque>
#include <functional>
#include <memory>
#include <mutex>

#include "core/engine/engine.hpp"
#include "runtime/gate.hpp"
#include "runtime/link_monitor.hpp"
#include "runtime/placement.hpp"
#include "transports/tap.hpp"

namespace headroom::runtime {

class Worker;

/// The threads that run a lineup in real time. One other thread directs them, and each of its calls returns once the
/// workers have done what it asks; but `set_foreign`, `update_data` and `set_taps` do not wait.
class WorkerPool {
public:
    struct Options {
        std::size_t workers = 0;  ///< Zero chooses by the size of the lineup.
        mux::Memories memories;
        bool after_crash = false;         ///< The memories may lack the last changes that went on air.
        std::function<void()> on_events;  ///< Called on a worker, so it must not block.
    };

    using Events = engine::Engine::Events;

    explicit WorkerPool(Options options);
    WorkerPool(const WorkerPool&) = delete;
    WorkerPool& operator=(const WorkerPool&) = delete;
    ~WorkerPool();

    /// Puts a lineup on air. What it has in common with the last one is left alone.
    void apply(lineup::Lineup lineup);
    /// Call it often. Now and then it moves inputs and outputs, if their bitrates have unbalanced the workers.
    void tick(Instant now);
    /// In a cluster, call it before `apply`: outputs are sent only while their gates are open, and the inputs and
    /// outputs that are new here start from these memories.
    void prepare(const Gates& gates, const mux::Memories& memories);
    /// What the tables say of the outputs of other nodes, and of its own.
    void set_foreign(mux::NetworkServiceList entries);
    const mux::NetworkServiceList& service_list() const;
    /// The same two for the guides that come from inputs.
    void set_foreign(mux::NetworkGuides guides);
    const mux::NetworkGuides& guides() const { return guides_; }
    /// Fails if there is no such source, or it is not fit to go on air.
    std::optional<Failure> choose(const engine::Choice& choice);
    /// The emergency override holds for this long from now; zero ends it.
    void set_alert(Duration length);

    /// Stages and sessions send from these from now on.
    void update_data(std::shared_ptr<const mux::StageData> stage_data);
    void set_taps(const transports::Taps& taps);

    /// Sessions will be as much work as that many inputs and outputs. It adds a worker if one is needed.
    void expect_sessions(std::size_t streams);

    /// For those who have business with one of them. An output may move to another at `apply` or `tick`.
    std::size_t size() const;
    Worker& worker(std::size_t place);
    Worker& worker_of(const std::string& output);

    engine::Status status();
    /// It includes all that earlier calls have caused. Call it soon after `on_events`.
    Events take_events();
    /// Whether every input has ended, and all of their packets have gone.
    bool finished() const;
    /// Whether every worker has done a round of work within that time. Any thread may ask.
    bool progressing(Duration within) const;

    /// Ends the threads, and returns the last status. Only `take_events` and `progressing` may follow.
    engine::Status stop();

private:
    engine::Status gather(std::vector<engine::Status> parts) const;
    void grow(const lineup::Lineup& lineup);
    void add_worker();
    Placement balanced(const lineup::Lineup& lineup);
    void migrate(const Placement& placement);
    void configure_workers(const lineup::Lineup& lineup, const Placement& placement);
    void forget_the_long_gone();
    void share_guides();
    void collect_events(bool lineup_changed = false);

    std::size_t wanted_;
    std::size_t session_streams_ = 0;
    std::function<void()> on_events_;
    mux::PersistentState past_;
    std::deque<std::string> gone_;  // Owners of memories, the longest gone first.
    lineup::Lineup lineup_;
    Placement placement_;
    Instant next_balancing_ = kNever;
    mux::NetworkServiceList service_list_;
    mux::NetworkServiceList foreign_;
    mux::NetworkGuides guides_;
    mux::NetworkGuides foreign_guides_;
    Gates gates_;
    transports::Taps taps_;
    std::shared_ptr<const mux::StageData> stage_data_ = std::make_shared<mux::StageData>();
    Instant alert_until_ = kLongAgo;
    Events unread_;

    std::mutex events_mutex_;
    std::vector<Events> pending_events_;
    mutable std::mutex workers_mutex_;  // For changing the list, and for reading it from another thread.
    std::vector<std::unique_ptr<Worker>> workers_;
    LinkMonitor links_;
};

}  // namespace headroom::runtime
