#include "core/input/clock_recovery.hpp"

#include <algorithm>
#include <cmath>

namespace headroom::mux {
namespace {

constexpr double kPpm = 1e-6;

constexpr double kWindowSeconds = 4;
constexpr int kWindowPcrs = 32;
constexpr std::size_t kMaxPoints = 512;  // About half an hour.
constexpr std::size_t kPointsToLock = 16;

// Changes of rate a second. Over 32 PCRs the second bends the clock by 11 ns, and the third by 270 ns.
constexpr double kLockedSlew = 0.07 / 27e6;
constexpr double kAcquiringSlew = 0.08 * kPpm;
constexpr double kFarOffSlew = 2 * kPpm;
constexpr double kFarOff = 70 * kPpm;
// The rate changes only at a source's PCRs. If those are far apart, a full step would show in the PCRs that we add.
constexpr double kLongestSlewStep = 0.5;

constexpr double kTolerance = 30 * kPpm;
constexpr double kWildest = 2000 * kPpm;

// Lateness is worked off over an hour. At kLockedSlew, steering any harder than this would overshoot.
constexpr double kPhaseSeconds = 3600;
constexpr double kMaxPhasePull = 5 * kPpm;

}  // namespace

void ClockRecovery::observe(double elapsed, double lateness) {
    time_ += elapsed;
    steered_ += elapsed * drift_;
    if (window_.count++ == 0) {
        window_.start = time_;
        window_.most_lateness = lateness;
    }
    if (window_.count == 1 || lateness < window_.least_lateness) {
        window_.least = {time_, steered_ + lateness};
        window_.least_lateness = lateness;
    }
    window_.most_lateness = std::max(window_.most_lateness, lateness);
    if (window_.count >= kWindowPcrs && time_ - window_.start >= kWindowSeconds) {
        close_window();
        window_ = {};
    }
    const double gap = target_ - drift_;
    const double slew = locked_ ? kLockedSlew : std::abs(gap) > kFarOff ? kFarOffSlew : kAcquiringSlew;
    const double step = slew * (slew == kAcquiringSlew ? std::min(elapsed, kLongestSlewStep) : elapsed);
    drift_ += std::clamp(gap, -step, step);
}

void ClockRecovery::restart() {
    points_.clear();
    window_ = {};
}

void ClockRecovery::close_window() {
    jitter_ = window_.most_lateness - window_.least_lateness;
    if (!points_.empty()) {
        // A new route or a hitch at the source moves every arrival; a line through that step would be wrong.
        const double span = window_.least.time - points_.back().time;
        const double step = window_.least.offset - points_.back().offset - estimate_ * span;
        if (std::abs(step) > std::max(0.010, jitter_ / 2)) {
            points_.clear();
        }
    }
    points_.push_back(window_.least);
    if (points_.size() > kMaxPoints) {
        points_.pop_front();
    }

    const auto line = fit();
    const double trusted_error = locked_ ? 0.5 * kPpm : 2 * kPpm;
    if (line && (line->error < trusted_error || std::abs(line->slope - estimate_) > 10 * line->error)) {
        estimate_ = std::clamp(line->slope, -kWildest, kWildest);
    }
    const double lateness = window_.least_lateness;
    const bool in_danger = lateness > slack_ / 2 || lateness < -std::max(slack_, 0.5);
    const double pull = in_danger ? std::copysign(kTolerance, lateness)
                                  : std::clamp(lateness / kPhaseSeconds, -kMaxPhasePull, kMaxPhasePull);
    // Stay within the standard's tolerance unless the source itself does not.
    const double bound = std::max(kTolerance, std::abs(estimate_) + (in_danger ? kTolerance : kPpm));
    target_ = std::clamp(estimate_ + pull, -bound, bound);

    const bool settled =
        line && points_.size() >= kPointsToLock && line->error < 0.5 * kPpm && std::abs(target_ - drift_) < 0.5 * kPpm;
    locked_ = !in_danger && (locked_ || settled);
}

/// The least-squares line through the points, and the standard error of its slope.
std::optional<ClockRecovery::Fit> ClockRecovery::fit() const {
    if (points_.size() < 5) {
        return std::nullopt;
    }
    const auto count = static_cast<double>(points_.size());
    Point mean;
    for (std::size_t at = 0; at < points_.size(); ++at) {
        mean.time += points_[at].time / count;
        mean.offset += points_[at].offset / count;
    }
    double xx = 0;
    double xy = 0;
    double yy = 0;
    for (std::size_t at = 0; at < points_.size(); ++at) {
        const double x = points_[at].time - mean.time;
        const double y = points_[at].offset - mean.offset;
        xx += x * x;
        xy += x * y;
        yy += y * y;
    }
    const double slope = xy / xx;
    return Fit{slope, std::sqrt(std::max(0.0, yy - slope * xy) / (count - 2) / xx)};
}

}  // namespace headroom::mux
