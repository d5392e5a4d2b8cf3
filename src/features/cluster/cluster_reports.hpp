#pragma once

#include "base/report/table.hpp"
#include "daemon/control_api.hpp"
#include "features/cluster/agent/agent.hpp"

namespace headroom::cluster {

/// What a node shows of itself to the others.
struct NodeReport {
    std::string node;
    engine::Status status;  ///< With only the outputs that it sends.
    std::vector<control::AlarmRecord> alarms;
};

const report::Table& table_of(const NodeReport*);

/// The reports of all nodes as one. It belongs to the control thread.
class ClusterReports {
public:
    /// A report goes as JSON, so nodes of different releases understand the fields that they have in common.
    static std::string encode(const NodeReport& report);
    /// Returns nothing unless the text is a report.
    static std::optional<NodeReport> decode(std::string_view text);

    /// Takes in the latest that the agent has. `fresh` is one that has come by another way.
    void follow(const Agent& agent);
    void take(const std::string& instance, std::string_view fresh);

    /// In the lineup's order. What no node reports is there too, with no figures.
    engine::Status whole_status(NodeReport own, const lineup::Lineup& lineup, const View& view) const;
    /// Those of other nodes have ids that mean something only here.
    std::vector<control::AlarmRecord> all_alarms(std::vector<control::AlarmRecord> own) const;
    /// The instance and its own id, for an alarm of another node.
    std::optional<std::pair<std::string, std::int64_t>> source_of(std::int64_t id) const;
    /// The instances that run what the choice is about.
    std::vector<std::string> concerned_by(const engine::Choice& choice) const;

private:
    struct Remote {
        std::shared_ptr<const std::string> bytes;
        std::optional<NodeReport> report;  // Nothing if it could not be read.
        std::int64_t first_id = 0;
    };

    std::map<std::string, Remote> remotes_;
    std::int64_t nodes_seen_ = 0;
};

}  // namespace headroom::cluster
