#pragma once

#include "runtime/run.hpp"

namespace headroom::cli {

/// What `check` says about the peaks of an output's files.
struct PeakCheck {
    std::string text;
    std::string warning;  ///< Empty unless the output's bitrate is too low for them.
};

/// `output` has no stand-ins. `is_file` says which inputs can be read, and the others are left out.
PeakCheck check_peaks(const lineup::Lineup& lineup, lineup::Output output,
                      const std::function<bool(const std::string& input)>& is_file, const runtime::RunOptions& options);

}  // namespace headroom::cli
