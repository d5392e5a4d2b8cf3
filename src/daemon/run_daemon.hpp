#pragma once

#include "config/read.hpp"
#include "daemon/control_api.hpp"
#include "runtime/run.hpp"

namespace headroom::control {

struct DaemonOptions {
    runtime::RunOptions run;
    std::function<bool()> take_reload_request;  ///< Asked now and then; true reloads the lineup.
    std::function<std::unique_ptr<Frontend>(ControlApi&)> make_frontend;
};

/// The lineup that a run begins with.
struct Start {
    lineup::Loaded loaded;
    std::optional<std::string> rejection;  ///< The faults of the files on disk, if the last good lineup stands in.
};

/// Reads the file. If that fails, it takes the last good lineup from the store. It writes nothing. `state_dir` is that
/// of the command line, or empty.
Result<Start> load_for_start(const std::filesystem::path& file, const std::filesystem::path& state_dir);

/// Why nothing went on air.
struct FailedStart {
    bool bad_settings;  ///< Else the machine is at fault, as when a port is taken.
    std::string message;
};

/// Runs a lineup in real time, with the calling thread as the control thread, until it is cancelled, its duration is
/// over, or standard input and all other inputs have ended. Returns the last status. The last good
/// lineup also stands in for one that loads but that a reload would have refused.
Result<engine::Status, FailedStart> run_daemon(Start start, const DaemonOptions& options);

}  // namespace headroom::control
