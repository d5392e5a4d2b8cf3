#include "transports/backlog/steering.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace headroom::transports {
namespace {

constexpr double kSteeringWindow = 600;
/// An error is worked off in about this time. The integral's gain then damps the loop critically.
constexpr double kSettlingTime = 15'000;
constexpr double kWidestRate = 500e-6;
/// A peak that moves by more than this in one window has lost or gained material, as when an encoder restarts. That
/// is made up for so slowly that a good source's clock stays within the 30 ppm of ISO/IEC 13818-1.
constexpr double kSuddenChange = 0.5;
constexpr double kMakingUpRate = 15e-6;
/// Changes of rate a second. The first is within the standard's 0.075 Hz/s. The second is for a backlog in danger.
constexpr double kGentleSlew = 0.002e-6;
constexpr double kUrgentSlew = 0.03e-6;
constexpr double kUrgentShare = 0.25;

}  // namespace

void Steering::observe(double elapsed, double length) {
    peak_ = std::max(peak_, length);
    window_age_ += elapsed;
    if (window_age_ >= kSteeringWindow) {
        if (!std::exchange(is_discounted_, false)) {
            close_window();
        }
        window_age_ = peak_ = 0;
    }
    const double step = elapsed * (std::abs(error_) > first_peak_ * kUrgentShare ? kUrgentSlew : kGentleSlew);
    rate_ += std::clamp(wanted_rate_ - rate_, -step, step);
}

void Steering::restart() {
    last_peak_.reset();
    window_age_ = peak_ = error_ = 0;
    wanted_rate_ = drift_;
}

void Steering::close_window() {
    const std::optional<double> last = std::exchange(last_peak_, peak_);
    if (!last) {
        first_peak_ = wanted_peak_ = peak_;
    } else if (std::abs(peak_ - *last) > kSuddenChange) {
        wanted_peak_ += peak_ - *last;
    }
    const double creep = kMakingUpRate * kSteeringWindow;
    wanted_peak_ += std::clamp(first_peak_ - wanted_peak_, -creep, creep);
    error_ = peak_ - wanted_peak_;
    drift_ =
        std::clamp(drift_ + error_ * kSteeringWindow / (4 * kSettlingTime * kSettlingTime), -kWidestRate, kWidestRate);
    // Beyond its share, an error counts several times.
    const double excess = error_ - std::clamp(error_, -first_peak_ * kUrgentShare, first_peak_ * kUrgentShare);
    wanted_rate_ = std::clamp(drift_ + (error_ + 4 * excess) / kSettlingTime, -kWidestRate, kWidestRate);
}

}  // namespace headroom::transports
