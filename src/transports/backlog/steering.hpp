#pragma once

#include <optional>

#include "headroom/time.hpp"

namespace headroom::transports {

/// Chooses the rate at which a backlog is played, so that it neither runs out nor grows as the source's clock drifts.
/// The backlog moves by whole segments, so only its peak in every ten minutes counts. Times are in seconds.
class Steering {
public:
    /// The backlog had that length after `elapsed` more of playing.
    void observe(double elapsed, double length);
    /// The download was held back, so the present peak says nothing of the source's clock.
    void discount() { is_discounted_ = true; }
    /// The backlog has run out and been filled again. What is known of the source's clock is kept.
    void restart();

    /// A second of ours plays 1 + rate seconds of the stream.
    double rate() const { return rate_; }

private:
    void close_window();

    double window_age_ = 0;
    double peak_ = 0;
    bool is_discounted_ = false;
    std::optional<double> last_peak_;
    double first_peak_ = 0;
    double wanted_peak_ = 0;  // It takes up sudden changes, and then creeps back to the first.
    double error_ = 0;
    double drift_ = 0;
    double wanted_rate_ = 0;
    double rate_ = 0;
};

}  // namespace headroom::transports
