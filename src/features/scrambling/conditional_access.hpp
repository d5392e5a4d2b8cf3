#pragma once

#include "base/jobs/job_pool.hpp"
#include "daemon/alarms/failure_alarms.hpp"
#include "daemon/feature.hpp"
#include "features/scrambling/simulcrypt/ecmg_client.hpp"
#include "features/scrambling/simulcrypt/emmg_server.hpp"

namespace headroom::scrambling {

/// The daemon's connections to ECMGs and from EMMGs.
class ConditionalAccess final : public control::RunningFeature {
public:
    explicit ConditionalAccess(control::FeatureContext context) : context_{std::move(context)} {}

    std::optional<control::Refusal> check(const lineup::Lineup& next) override;
    std::vector<std::string> warnings(const lineup::Lineup& before, const lineup::Lineup& after) override;
    void apply() override;
    std::optional<Failure> listen() override { return emmgs_.listen(); }
    void tick(control::Moment now) override;
    void add_data(mux::StageData& mailbox, std::vector<control::Trouble>& troubles) override;
    void add_metrics(const report::Scope& scope) override;

    bool is_ready(const std::string& output) override;
    void describe_handover(const std::string& output, json::object& state) override;
    void prepare_takeover(const std::string& output, const json::object& state) override;

    Status status();

private:
    struct Ecmgs {
        std::shared_ptr<EcmgClient> client;
        std::string systems;
    };

    const Settings& settings() const { return context_.lineup().sections.get<Settings>(); }
    void connect_ecmgs();
    void report_ecmgs();
    void report_emmgs();

    control::FeatureContext context_;
    std::map<std::string, Ecmgs> ecmgs_;  // By `CaSystem::connection_key`.
    EmmgServer emmgs_;
    std::map<std::string, std::shared_ptr<HandoverMailbox>> handovers_;
    std::optional<control::FailureAlarms> alarms_;
    Instant next_review_ = kLongAgo;
    JobPool closers_{"ecmg", 1};  // Ending a client waits for its threads.
};

}  // namespace headroom::scrambling
