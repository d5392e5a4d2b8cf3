#pragma once

#include "daemon/alarms/failure_alarms.hpp"
#include "daemon/coordinator.hpp"
#include "features/cluster/agent/uploads.hpp"
#include "features/cluster/cluster_reports.hpp"
#include "features/cluster/cluster_state.hpp"
#include "features/cluster/guide_exchange.hpp"
#include "features/cluster/settings.hpp"
#include "runtime/worker_pool.hpp"

namespace headroom::cluster {

/// A node that has outputs of the pool of sessions.
struct PoolNode {
    std::string instance;
    std::string name;
    bool is_own = false;
    std::vector<std::string> outputs;
};

/// The daemon as a node of a cluster. But for `uploads`, `name`, `pool` and `relay`, it belongs to the control thread.
class Membership final : public control::Coordinator {
public:
    struct Context {
        const lineup::Loaded* running;
        control::Store* store;
        control::AlertTimer* alert;
        control::AlarmLedger* ledger;
        runtime::WorkerPool* worker_pool;
        assets::AssetLibrary* assets;
        std::function<void(std::function<void()>)> post;  ///< Any thread may call these two.
        std::function<void()> wake;
        std::function<std::optional<control::Refusal>(const Order&)> obey;
        std::function<bool(const std::string& output)> has_data;  ///< Whether its stages have all that they send.
        std::function<std::string(const std::string&)> answer_relayed;
        std::function<json::object(const std::string& output)> describe_handover;
        std::function<void(const std::string& output, const json::object& state)> prepare_takeover;
    };

    /// What the daemon is to do next.
    struct Events {
        std::optional<Result<control::Texts>> lineup;  ///< The cluster's, to be put on air. Answer with `note_lineup`.
        bool outputs = false;                          ///< `own_part` has changed.
        SharedState::Changes state;
    };

    Membership(Context context, Listener listener);
    ~Membership() override;

    Events advance(control::Moment now);
    void note_lineup(bool is_on_air) override;
    lineup::Lineup own_part() override;
    void note_memories(const mux::Memories& changed);
    /// Takes the figures that the other nodes are to see.
    void report(engine::Status own);

    std::optional<control::Refusal> propose(const lineup::Loaded& loaded) override;
    /// What would go badly with that lineup in this cluster.
    std::vector<std::string> warnings_for(const lineup::Lineup& lineup) const;
    bool share_state() override;
    Uploads& uploads() { return uploads_; }

    engine::Status whole_status(engine::Status own) override;
    std::vector<control::AlarmRecord> all_alarms() const override;
    std::optional<std::optional<control::Refusal>> forward(Order order) override;
    /// This node comes first, if it is among them.
    std::vector<PoolNode> pool() const;
    /// Has the control thread of that instance answer it, or with no instance this node's. Empty if it does not.
    std::string relay(const std::string& instance, const std::string& request);

    const Agent::Standing& standing() const { return standing_; }
    const std::string& name() const override { return name_; }
    bool answers(const std::string& instance) const;
    std::optional<control::Refusal> drain(const std::string& node, bool drains);
    std::optional<control::Refusal> move(const std::string& output, const std::string& node);

    void leave() override;

private:
    const ClusterSettings& settings() const { return context_.running->lineup.sections.get<ClusterSettings>(); }
    std::string answer(std::string_view request);
    std::string carry_out(const Order& order);
    /// Nothing if the control thread has not done it in that time, as it yet may.
    std::optional<std::string> on_control_thread(std::function<std::string()> task, Duration patience) const;
    std::vector<PoolNode> find_pool() const;
    std::optional<Result<control::Texts>> follow_lineup(Instant now);
    void share_streams();
    void follow_service_list();
    void share_guides();
    /// Each of these two has a thread of its own.
    void fetch_guides();
    void fetch_handovers();
    void report_alarms(control::Moment now);
    std::set<std::string> ready_outputs(const engine::Status& own);
    NodeReport own_report(engine::Status own) const;
    std::optional<control::Refusal> commit(const Transaction& transaction, std::int64_t* revision = nullptr);

    Context context_;
    const std::string name_ = settings().node;
    Etcd etcd_;
    Agent::Standing standing_;
    std::optional<SharedLineup> lineup_;  // The cluster's, at that revision.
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
    control::FailureAlarms board_{*context_.ledger};
    ClusterReports reports_;
    mutable std::mutex report_mutex_;
    std::string report_;
    std::vector<PoolNode> pool_;
    Uploads uploads_;
    GuideExchange guides_;
    Agent agent_;
    SharedState state_;
    Ticker guide_fetcher_{"guides", std::chrono::seconds{1}, [this] { fetch_guides(); }};
    Ticker handover_fetcher_{"handovers", std::chrono::milliseconds{200}, [this] { fetch_handovers(); }};
};

}  // namespace headroom::cluster
