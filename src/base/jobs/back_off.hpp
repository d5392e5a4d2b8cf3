#pragma once

#include <algorithm>

#include "headroom/time.hpp"

namespace headroom {

/// The waits between attempts to reach a peer. They double from a quarter of a second up to a limit.
class BackOff {
public:
    explicit BackOff(Duration longest = std::chrono::seconds{8}) : longest_{longest} {}

    /// The wait before the next attempt. It is the shortest again if the last attempt worked for a while.
    Duration next(bool has_worked) {
        constexpr Duration kShortest = std::chrono::milliseconds{250};
        return wait_ = std::clamp(has_worked ? kShortest : 2 * wait_, kShortest, longest_);
    }

private:
    Duration longest_;
    Duration wait_{};
};

}  // namespace headroom
