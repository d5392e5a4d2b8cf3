#pragma once

#include "cluster/uploads.hpp"
#include "control/cluster_reports.hpp"
#include "control/cluster_state.hpp"
#include "control/failure_alarms.hpp"
#include "runtime/worker_pool.hpp"

namespace headroom::control {

/// A node that has outputs of the pool of sessions.
struct PoolNode {
    std::string instance;
    std::string name;
    bool is_own = false;
    std::vector<std::string> outputs;
};

/// The daemon as a node of a cluster. But for `uploads`, `name`, `pool` and `relay`, it belongs to the control thread.
class Membership {
public:
    /// What another node asks of this one: a switch, or else an acknowledgement.
    struct Order {
        std::string who;
        std::optional<engine::Choice> choice;
        std::int64_t alarm = 0;
        std::string note;
    };

    struct DaemonContext {
        const lineup::Loaded* running;
        Store* store;
        AlertTimer* alert;
        AlarmLedger* ledger;
        runtime::WorkerPool* worker_pool;
        library::AssetLibrary* assets;
        std::function<void(std::function<void()>)> post;  ///< Any thread may call these two.
        std::function<void()> wake;
        std::function<std::optional<Refusal>(const Order&)> obey;
        std::function<bool(const std::string& output)> is_drawn;  ///< Whether it has the pages of its guide, if any.
        std::function<std::string(const std::string&)> answer_relayed;
    };

    /// What the daemon is to do next.
    struct Events {
        std::optional<Result<Texts>> lineup;  ///< The cluster's, to be put on air. Answer with `note_lineup`.
        bool outputs = false;                 ///< `own_part` has changed.
        SharedState::Changes state;
    };

    Membership(DaemonContext context, cluster::Listener listener);
    ~Membership();

    Events advance(Moment now);
    void note_lineup(bool is_on_air);
    /// Gives the worker pool what it needs to run that, and returns it.
    lineup::Lineup own_part();
    void note_memories(const mux::Memories& changed);
    /// Takes the figures that the other nodes are to see.
    void report(engine::Status own);

    /// Makes it the cluster's lineup, unless it is that already.
    std::optional<Refusal> propose(const lineup::Loaded& loaded);
    /// What would go badly with that lineup in this cluster.
    std::vector<std::string> warnings_for(const lineup::Lineup& lineup) const;
    /// Waits until what the API has set is in etcd.
    bool share_state();
    cluster::Uploads& uploads() { return uploads_; }

    engine::Status whole_status(engine::Status own);
    std::vector<AlarmRecord> all_alarms() const;
    /// Passes it on to the other nodes that it concerns. Nothing if there are none.
    std::optional<std::optional<Refusal>> forward(Order order);
    /// This node comes first, if it is among them.
    std::vector<PoolNode> pool() const;
    /// Has the control thread of that instance answer it, or with no instance this node's. Empty if it does not.
    std::string relay(const std::string& instance, const std::string& request);

    const cluster::Agent::Standing& standing() const { return standing_; }
    const std::string& name() const { return name_; }
    bool answers(const std::string& instance) const;
    std::optional<Refusal> drain(const std::string& node, bool drains);
    std::optional<Refusal> move(const std::string& output, const std::string& node);

    /// Call it once nothing is sent any more.
    void leave();

private:
    const lineup::Cluster& settings() const { return *context_.running->lineup.cluster; }
    std::string answer(std::string_view request);
    std::string carry_out(const Order& order);
    /// Nothing if the control thread has not done it in that time, as it yet may.
    std::optional<std::string> on_control_thread(std::function<std::string()> task, Duration patience) const;
    std::vector<PoolNode> find_pool() const;
    std::optional<Result<Texts>> follow_lineup(Instant now);
    void share_streams();
    void follow_service_list();
    void report_alarms(Moment now);
    std::set<std::string> ready_outputs(const engine::Status& own);
    NodeReport own_report(engine::Status own) const;
    std::optional<Refusal> commit(const cluster::Transaction& transaction, std::int64_t* revision = nullptr);

    DaemonContext context_;
    const std::string name_ = settings().node;
    cluster::Etcd etcd_;
    cluster::Agent::Standing standing_;
    std::optional<cluster::SharedLineup> lineup_;  // The cluster's, at that revision.
    std::int64_t lineup_revision_ = 0;
    bool is_fit_ = false;

    Instant next_founding_ = kLongAgo;
    Instant next_sweep_ = kLongAgo;
    Instant next_alarms_ = kLongAgo;
    std::map<std::string, Instant> unplaced_since_;
    std::map<std::string, Instant> running_since_;
    std::set<std::string> ready_;
    std::set<std::string> unshared_;  // Owners of memories.
    mux::NetworkServiceList shared_service_list_;
    FailureAlarms board_{*context_.ledger};
    ClusterReports reports_;
    mutable std::mutex report_mutex_;
    std::string report_;
    std::vector<PoolNode> pool_;
    cluster::Uploads uploads_;
    cluster::Agent agent_;
    SharedState state_;
};

}  // namespace headroom::control
