#pragma once

#include <optional>
#include <vector>

#include "base/report/metrics.hpp"
#include "base/result.hpp"
#include "cli/commands.hpp"
#include "config/lineup.hpp"
#include "daemon/api/routes.hpp"
#include "daemon/control_api.hpp"
#include "daemon/daemon_parts.hpp"
#include "daemon/feature.hpp"
#include "daemon/store/store.hpp"
#include "features/zap/channel_watch.hpp"
#include "features/zap/playlist.hpp"
#include "features/zap/server/zap_service.hpp"

namespace headroom::zap {

/// Fast channel change in the daemon: it keeps the service in step with the lineup, and gives it copies of datagrams.
class ChannelChange final : public control::RunningFeature {
public:
    explicit ChannelChange(const control::FeatureContext& context) : context_{context} {}

    std::optional<control::Refusal> check(const lineup::Lineup& next) override;
    std::optional<Failure> listen() override;
    void apply() override { next_labels_ = kLongAgo; }
    void tick(control::Moment now) override;
    void add_metrics(const report::Scope& scope) override;

    /// Any thread but a worker may call it.
    ZapService& service() { return service_; }
    /// Any thread may call it.
    ChannelLabel label_of(const std::string& channel) const;

private:
    control::FeatureContext context_;
    ZapService service_;
    ChannelWatch watch_;
    mutable std::mutex labels_mutex_;
    std::map<std::string, ChannelLabel> labels_;
    Instant next_labels_ = kLongAgo;
};

void add_routes(std::vector<api::Route>& routes);
void add_tune_command(cli::Commands& commands);

}  // namespace headroom::zap
