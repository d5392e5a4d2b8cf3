#pragma once

#include "engine/multiplex.hpp"
#include "mux/planner.hpp"
#include "mux/scheduler.hpp"
#include "stages/chain.hpp"

namespace headroom::engine {

/// What the outputs of an engine share.
struct Surroundings {
    lineup::Network network;
    mux::WallClock wall_clock;
    mux::Directory directory;
    std::uint64_t directory_generation = 0;
    std::vector<std::string> changed_entries;  ///< Of this engine's own outputs, not yet passed on.
};

/// An output that is built from services: planner, scheduler and stages.
class Remultiplex final : public Multiplex {
public:
    /// `config` and `surroundings` outlive it.
    Remultiplex(const lineup::Output& config, mux::Sources sources, Surroundings& surroundings, Instant start);

    void produce(mux::Batch& batch) override;
    void skip_to(Instant time) override { scheduler_.skip_to(time); }
    mux::Index oldest_needed(const mux::Feed& feed) const override { return scheduler_.oldest_needed(feed); }
    bool drained() const override { return scheduler_.drained(); }
    void describe(OutputStatus& status, Instant now) const override;
    void report_alarms(const Report& report, Instant now) override;

private:
    std::uint64_t input_generation() const;
    void replan();

    const lineup::Output* config_;
    mux::Sources sources_;
    Surroundings* surroundings_;
    mux::Planner planner_;
    mux::Plan plan_;
    mux::Scheduler scheduler_;
    stages::Chain stages_;
    std::uint64_t planned_generation_ = 0;
    std::optional<std::uint64_t> configured_directory_;
    std::map<std::string, Instant> missing_since_;
    std::uint64_t null_packets_ = 0;
    Duration longest_delay_{};
};

/// The directory's entry for an output with this plan.
mux::DirectoryEntry directory_entry(const lineup::Output& output, const mux::Plan& plan);

/// A service as the status shows it, but for its state and bitrate.
ServiceStatus service_status(const mux::PlannedService& service);

}  // namespace headroom::engine
