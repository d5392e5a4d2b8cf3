#pragma once

#include "core/engine/multiplex.hpp"
#include "core/monitor/scrambling.hpp"
#include "core/plan/planner.hpp"
#include "core/psi/table_stage.hpp"
#include "core/schedule/scheduler.hpp"
#include "core/stage/chain.hpp"
#include "core/stage/scrambler.hpp"

namespace headroom::engine {

/// Sessions are shed before anything of the lineup's.
inline constexpr int kSessionPriority = INT32_MIN;

/// An output that is built from services: planner, scheduler and stages.
class Remultiplex final : public Multiplex {
public:
    /// Takes a condition that holds for some part of the output.
    using Report = std::function<void(const monitor::AlarmKind&, const std::string& part, const std::string& detail)>;

    /// `config` and `context` outlive it.
    Remultiplex(const lineup::Output& config, mux::Sources sources, EngineContext& context, const mux::Memory& memory,
                Instant start);

    /// Its configuration has changed, or its inputs have. Afterwards it holds nothing of those that have gone.
    void reconfigure(mux::Sources sources, Instant now);
    void move_to(EngineContext& context) override;
    std::optional<Failure> choose(std::uint16_t service, std::optional<std::size_t> source, Instant now);
    bool remember(mux::Memory& memory) override;
    void report_alarms(const Report& report, Instant now);

    void produce(mux::Batch& batch) override;
    /// Call it after each `produce`. Until then the batch is clear, and can be monitored.
    void scramble(mux::Batch& batch);
    void skip_to(Instant time) override { scheduler_.skip_to(time); }
    mux::Index oldest_needed(const mux::Feed& feed) const override { return scheduler_.oldest_needed(feed); }
    Instant known_until() const override { return scheduler_.known_until(); }
    bool drained() const override { return scheduler_.drained(); }
    void describe(OutputStatus& status) const override;
    std::vector<mux::StageStatus> stages(Instant now) const override;

    /// What its bitrate leaves after the tables, the reserve and the services that are no sessions.
    std::int64_t room_for_sessions() const;
    /// Null if nothing of that input is planned.
    const mux::PlannedService* service_of(const std::string& input) const;
    ServiceStatus status_of(const mux::PlannedService& service) const;
    /// Empty unless it is shed.
    std::string why_shed(const mux::PlannedService& service) const;
    mux::Scrambler::Hindrance hindrance(const mux::PlannedService& service, Instant now) const;
    const mux::Plan& plan() const { return plan_; }

private:
    std::uint64_t input_generation() const;
    bool review_failover(Instant now, Instant until);
    void configure_stages(Instant now);
    mux::Plan make_plan();
    std::int64_t reserved_rate() const;
    void replan(Instant now);
    void keep_only_the_reserve(mux::Batch& batch);
    void publish_entry();
    Duration network_delay() const;
    void follow_network(const mux::Batch& batch);
    void configure_tables(Instant now);
    std::string explain_shedding(const mux::ScheduledService& service) const;
    void report_omissions(const Report& report, Instant now);
    void report_service(const mux::PlannedService& service, const mux::ScheduledService& scheduled,
                        const Report& report, Instant now);

    const lineup::Output* config_;
    mux::Sources sources_;
    EngineContext* context_;
    mux::Planner planner_;
    mux::Plan plan_;
    mux::Scheduler scheduler_;
    psi::TableStage tables_;
    mux::Chain chain_;
    std::unique_ptr<mux::Scrambler> scrambler_;  // It may be null.
    Instant next_reserved_ = kLongAgo;
    std::uint64_t planned_generation_ = 0;
    bool plan_is_remembered_ = false;
    Instant next_failover_review_ = kLongAgo;
    std::optional<std::uint64_t> configured_service_list_;
    Instant tables_due_ = kNever;
    std::map<std::string, Instant> missing_since_;
    std::map<std::string, monitor::ScramblingCheck> scrambling_;
    std::uint64_t null_packets_ = 0;
    Duration longest_delay_{};
};

/// A service as the status shows it, but for its state, bitrate and sources.
ServiceStatus service_status(const mux::PlannedService& service);

}  // namespace headroom::engine
