#pragma once

#include "cluster/agent.hpp"
#include "control/control_api.hpp"

namespace headroom::control {

/// What a node shows of itself to the others.
struct NodeReport {
    std::string node;
    engine::Status status;  ///< With only the outputs that it sends.
    std::vector<AlarmRecord> alarms;
};

/// The reports of all nodes as one. It belongs to the control thread.
class ClusterReports {
public:
    static std::string encode(const NodeReport& report);

    /// Takes in the latest that the agent has. `fresh` is one that has come by another way.
    void follow(const cluster::Agent& agent);
    void take(const std::string& instance, std::string_view fresh);

    /// In the lineup's order. What no node reports is there too, with no figures.
    engine::Status whole_status(NodeReport own, const lineup::Lineup& lineup, const cluster::View& view) const;
    /// Those of other nodes have ids that mean something only here.
    std::vector<AlarmRecord> all_alarms(std::vector<AlarmRecord> own) const;
    /// The instance and its own id, for an alarm of another node.
    std::optional<std::pair<std::string, std::int64_t>> source_of(std::int64_t id) const;
    /// The instances that run what the choice is about.
    std::vector<std::string> concerned_by(const engine::Choice& choice) const;

private:
    struct Remote {
        std::shared_ptr<const std::string> bytes;
        std::optional<NodeReport> report;  // Nothing if it is of another release.
        std::int64_t first_id = 0;
    };

    std::map<std::string, Remote> remotes_;
    std::int64_t nodes_seen_ = 0;
};

}  // namespace headroom::control
