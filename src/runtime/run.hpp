#pragma once

#include "base/io/unique_fd.hpp"
#include "core/engine/status.hpp"

/// The options of a run, and the driver of an offline one.
namespace headroom::runtime {

struct RunOptions {
    std::optional<Duration> duration;
    std::optional<WallTime> start_time;  ///< Offline only.
    bool monitored = false;              ///< Offline only: TR 101 290 is checked, as it always is live.
    std::size_t workers = 0;             ///< Live only. Zero chooses by the size of the lineup.
    std::shared_ptr<const mux::StageData> stage_data = std::make_shared<mux::StageData>();  ///< Offline only.
    /// Offline only: it is given every batch, and false stops the run.
    std::function<bool(const mux::Batch&)> on_batch;
    /// Offline only: it is given each alarm in place of the log, and false stops the run.
    std::function<bool(const monitor::Alarm&)> on_alarm;
    io::Cancelled cancelled;  ///< Asked now and then; true stops the run cleanly.
    std::function<void(double share_done)> on_progress;
};

struct RunOutcome {
    engine::Status status;
    std::vector<std::string> errors;  ///< What kept an offline run from doing all that was asked.
};

/// Why the lineup cannot run offline; empty if it can.
std::string offline_objection(const lineup::Lineup& lineup, const RunOptions& options);
/// In simulated time, until the inputs end or the duration is over. The same run gives the same bytes.
RunOutcome run_offline(const lineup::Lineup& lineup, const RunOptions& options);

}  // namespace headroom::runtime
