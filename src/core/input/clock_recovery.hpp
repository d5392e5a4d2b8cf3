#pragma once

#include <optional>

#include "base/ring.hpp"

namespace headroom::mux {

/// Finds the rate of a live programme's clock against ours, and steers ours after it. Only the least-delayed
/// arrival of every few seconds counts, since jitter only ever adds delay. Times are in seconds.
class ClockRecovery {
public:
    /// `slack` is how late a packet may arrive and still leave on time.
    explicit ClockRecovery(double slack) : slack_{slack} {}

    void set_slack(double slack) { slack_ = slack; }

    /// A PCR came `elapsed` after the last one, and `lateness` after the time that steering gave it.
    void observe(double elapsed, double lateness);
    /// Forgets the arrivals, which no longer lie on one line, and keeps the rate.
    void restart();

    /// A second of the programme lasts 1 + drift of ours.
    double drift() const { return drift_; }
    /// Whether steering is now held to the 0.075 Hz/s of ISO/IEC 13818-1, 2.4.2.1.
    bool locked() const { return locked_; }
    /// Between the least and the most delayed PCR of the last few seconds.
    double jitter() const { return jitter_; }

private:
    struct Point {
        double time = 0;    // On the programme's clock.
        double offset = 0;  // Arrival less that time.
    };
    struct Window {
        double start = 0;
        int count = 0;
        Point least;
        double least_lateness = 0;
        double most_lateness = 0;
    };
    struct Fit {
        double slope;
        double error;
    };

    void close_window();
    std::optional<Fit> fit() const;

    double slack_;
    double time_ = 0;
    double steered_ = 0;  // The sum of drift over time.
    double drift_ = 0;
    double estimate_ = 0;
    double target_ = 0;
    double jitter_ = 0;
    bool locked_ = false;
    Window window_;
    Ring<Point> points_;
};

}  // namespace headroom::mux
