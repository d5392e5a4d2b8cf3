#pragma once

#include "daemon/alert_timer.hpp"
#include "features/cluster/agent/agent.hpp"

namespace headroom::cluster {

/// Keeps what the API has set (content, events, tags, viewership, the alert) the same in the store and in etcd. Each
/// key goes by itself, and the last to write it wins.
class SharedState {
public:
    struct Changes {
        bool memories = false;
        bool alert = false;
    };

    SharedState(Agent& agent, control::Store& store, control::AlertTimer& alert)
        : agent_{&agent}, store_{&store}, alert_{&alert} {}

    /// The node that founds a cluster brings its own state. Any other takes the cluster's.
    void begin(bool is_founder);
    bool has_begun() const { return known_.has_value(); }
    /// Queues what has changed here.
    void give();
    /// Takes what has changed there.
    Changes take(control::Moment now);

private:
    using Values = std::map<std::string, std::string>;

    Values own() const;

    Agent* agent_;
    control::Store* store_;
    control::AlertTimer* alert_;
    std::optional<Values> known_;  // What both had when they were last compared.
};

}  // namespace headroom::cluster
