#pragma once

#include "core/schedule/rate_history.hpp"

namespace headroom::mux {

/// Measures what one service asks of an output, and how far that is beyond what it should ask.
class ServiceLoad {
public:
    /// Call for every batch, with the count of its packets so far. `samples` is true once in each
    /// RateHistory::kInterval.
    void update(std::uint64_t packets, std::optional<std::int64_t> max_bitrate, bool samples, Instant now);

    double bitrate(Duration window) const { return history_.bitrate(window, packets_, now_); }
    double last_second() const { return history_.last_second(); }
    /// See RateHistory::usual_peak.
    std::optional<double> usual_peak() const { return usual_peak_; }
    /// Whether the last second was above its `max_bitrate`.
    bool is_over_limit() const { return is_over_limit_; }

    /// The bits that it has lately sent beyond its `max_bitrate`, and beyond twice its usual peak.
    double beyond_limit() const { return beyond_limit_; }
    double beyond_usual() const { return beyond_usual_; }
    /// What it has sent so far will not be held against it.
    void forgive() { beyond_limit_ = beyond_usual_ = 0; }

private:
    RateHistory history_;
    std::uint64_t packets_ = 0;
    Instant now_ = kNever;
    std::optional<double> usual_peak_;
    bool is_over_limit_ = false;
    double beyond_limit_ = 0;
    double beyond_usual_ = 0;
};

}  // namespace headroom::mux
