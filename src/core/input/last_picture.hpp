#pragma once

#include "core/input/playhead.hpp"

namespace headroom::mux {

/// When the viewers of an output with that latency run out of pictures, if this packet of a live or started feed is
/// the last of its programme. The output sends what it still holds, and the decoder then plays what is in its buffer.
Instant last_picture_time(const Feed& feed, Pid clock_pid, Index packet, Latency latency);

}  // namespace headroom::mux
