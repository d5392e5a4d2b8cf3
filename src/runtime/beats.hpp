#pragma once

#include <algorithm>

#include "headroom/time.hpp"

namespace headroom::runtime {

/// A stream that is further behind than this leaves that time out.
inline constexpr Duration kLongestCatchUp = std::chrono::seconds{1};

/// The first multiple of the period after now. So everything with one period shares a wake-up, and the rounds of all
/// workers are in step.
inline Instant next_beat(Duration period, Instant now, Instant origin = {}) {
    return origin + ((now - origin) / period + 1) * period;
}

/// Sockets are drained at least this often, and batches made this far ahead. Together that is within the tenth of
/// `latency` that a late packet leaves.
inline Duration round_for(Duration latency) {
    using std::chrono::milliseconds;
    return std::clamp<Duration>(std::chrono::floor<milliseconds>(latency / 20), milliseconds{1}, milliseconds{8});
}

/// How long a stream may go unserved: one, two or four rounds, but at most `limit` and a third of `lead`, which is how
/// far ahead it has its packets. Work costs far less in larger pieces, since the caches go cold in between.
inline Duration stretched(Duration round, Duration lead, Duration limit) {
    const Duration most = std::min(lead / 3, limit);
    return most >= 4 * round ? 4 * round : most >= 2 * round ? 2 * round : round;
}

/// After a late wake-up a stream catches up over several, so that no receiver gets it all at once.
inline Instant next_stop(Instant position, Duration pacing, Instant now) {
    return std::min(now, position + std::max(2 * pacing, (now - position) / 8));
}

}  // namespace headroom::runtime
