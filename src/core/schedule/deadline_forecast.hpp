#pragma once

#include "core/schedule/pid_queue.hpp"

namespace headroom::mux {

/// A deadline that the packets now queued cannot meet.
struct Miss {
    Instant deadline;
    bool is_urgent = false;  ///< It would be missed even without any video.
};

/// What the slots of a constant-rate output can do from now on.
struct Capacity {
    Instant now;
    double bitrate = 0;          ///< For the packets of services.
    double urgent_bitrate = 0;   ///< The part that audio and the like are expected to take.
    Duration shortest_notice{};  ///< Any packet may have to wait this long, however empty the output is.
};

/// Finds a deadline that will be missed by more than `tolerance`, if the queues are served in order of deadline.
std::optional<Miss> find_miss(const std::vector<PidQueue*>& queues, const Capacity& capacity, Duration tolerance);

}  // namespace headroom::mux
