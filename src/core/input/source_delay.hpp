#pragma once

#include "core/input/timeline.hpp"

namespace headroom::mux {

inline constexpr Duration kExcessiveDelay = std::chrono::milliseconds{500};

/// Measures the delay that a live programme needs, and the delay that it has without need.
class SourceDelay {
public:
    /// Takes two PCRs of one time base that follow each other.
    void observe(const Mark& last, const Mark& next, bool follows_loss);
    /// The programme starts again from the arrival of its next PCR.
    void drop();

    /// A packet can be timed only when the PCR after it has come. This is the latency which allows for that, where
    /// PCRs are far apart or come in bursts. It is zero where the default latency is enough.
    Duration needed_latency() const { return needed_latency_; }
    /// How much less the programme could have been delayed over the last few seconds. A stall leaves such a delay
    /// behind when the source then delivers its backlog.
    Duration added() const { return least_lead_ + unused_latency(); }
    bool is_excessive() const { return added() > kExcessiveDelay; }

private:
    Duration unused_latency() const;

    Duration needed_latency_{};
    Instant last_long_wait_ = kLongAgo;
    Instant last_arrival_ = kLongAgo;

    Duration least_lead_{};  // In the last whole window.
    Instant window_start_ = kLongAgo;
    Duration window_lead_{};
};

}  // namespace headroom::mux
