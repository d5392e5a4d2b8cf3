#pragma once

#include "config/alarm_kinds.hpp"
#include "core/stage/stage.hpp"

namespace headroom::mux {

/// Scrambles the services of one multiplex, signals that, and sends their ECMs and EMMs. It outlives its settings
/// until it is idle, since scrambling ends in several steps.
class Scrambler {
public:
    /// What keeps entitled viewers from descrambling a service.
    struct Hindrance {
        std::string why;  ///< Empty if nothing does.
        bool hinders_all = false;
    };
    using Report = std::function<void(const monitor::AlarmKind&, const std::string& part, const std::string& detail)>;

    virtual ~Scrambler() = default;

    /// A new plan follows.
    virtual void configure(const lineup::Output& output) = 0;
    /// Call it before each batch. True if the signalling must change, which takes a new plan.
    virtual bool prepare(const std::shared_ptr<const StageData>& stage_data, Instant now) = 0;
    /// Takes up the services of the next plan. True if `psi_request` has changed, so that it must be made again.
    virtual bool follow(const Plan& on_air, const Plan& next, Instant now) = 0;
    virtual PsiRequest psi_request() const = 0;
    /// Adds its descriptors and flags to the plan, which then goes on air.
    virtual void signal(Plan& plan, Instant now) = 0;

    /// The rate of free slots that it needs.
    virtual std::int64_t needed_rate() const = 0;
    /// Fills free slots with ECMs and EMMs.
    virtual void insert(Batch& batch) = 0;
    /// This is the last thing that is done to a batch.
    virtual void scramble(Batch& batch) = 0;

    virtual bool is_idle() const = 0;
    virtual Hindrance hindrance(const PlannedService& service, Instant now) const = 0;
    virtual void report_alarms(const Report& report, Instant now) const = 0;
    virtual StageStatus status(Instant now) const = 0;
};

}  // namespace headroom::mux
