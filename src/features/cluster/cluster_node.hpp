#pragma once

#include <atomic>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "base/result.hpp"
#include "cli/commands.hpp"
#include "config/lineup.hpp"
#include "core/engine/engine.hpp"
#include "daemon/api/routes.hpp"
#include "daemon/control_api.hpp"
#include "daemon/daemon_parts.hpp"
#include "daemon/feature.hpp"
#include "daemon/store/store.hpp"
#include "features/cluster/membership.hpp"
#include "features/cluster/session_relay.hpp"
#include "headroom/time.hpp"

namespace headroom::cluster {

/// This daemon as a node of a cluster: it joins at the start, and then does what the cluster decides.
class ClusterNode final : public control::RunningFeature {
public:
    explicit ClusterNode(const control::FeatureContext& context);

    std::optional<control::Refusal> check(const lineup::Lineup& next) override;
    std::vector<std::string> warnings(const lineup::Lineup& before, const lineup::Lineup& after) override;
    std::optional<Failure> listen() override;
    void recall() override {}
    void tick(control::Moment now) override;
    void handle(const engine::Engine::Events& events) override;

    /// Any thread may call these two. The first is null outside a cluster, and until this node has joined.
    Membership* membership() const { return joined_; }
    SessionRelay& relay() { return relay_; }

private:
    const control::DaemonParts* daemon_;
    std::unique_ptr<Membership> membership_;
    std::atomic<Membership*> joined_ = nullptr;
    SessionRelay relay_;
    Instant next_report_ = kLongAgo;
};

inline Membership* membership_of(const control::ControlApi& control_api) {
    return control_api.features->get<ClusterNode>().membership();
}

void add_routes(std::vector<api::Route>& routes);
void add_commands(cli::Commands& commands);

}  // namespace headroom::cluster
