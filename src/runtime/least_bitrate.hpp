#pragma once

#include "runtime/run.hpp"

namespace headroom::runtime {

struct LeastBitrate {
    std::int64_t bitrate = 0;
    std::uint64_t late_frames = 0;  ///< Those that are late at any bitrate.
    bool read_to_end = false;       ///< Else the options' duration was over first.
};

/// Runs the scheduler over the files of a lineup's only output, at one bitrate after another. It finds, within 1%, the
/// least at which nothing is shed and no frame is later than it is without any limit. That is never below their mean.
/// It writes nothing.
Result<LeastBitrate> find_least_bitrate(lineup::Lineup lineup, RunOptions options);

}  // namespace headroom::runtime
