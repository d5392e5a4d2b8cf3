#include "core/input/source_delay.hpp"

#include "config/lineup.hpp"

namespace headroom::mux {
namespace {

using namespace std::chrono_literals;

constexpr Duration kLeadWindow = 2s;
/// A long wait is the source's habit if it is its first interval, or comes twice within this time.
constexpr Duration kHabitWithin = 15s;
constexpr Duration kHabitForgotten = 60s;

}  // namespace

void SourceDelay::observe(const Mark& last, const Mark& next, bool follows_loss) {
    const bool is_first = std::exchange(last_arrival_, next.arrival) == kLongAgo;
    const Duration wait = next.arrival - last.time;
    if (next.time - last.time > kLongestPcrInterval * 11 / 10 && wait > lineup::kDefaultLatency * 9 / 10 &&
        !follows_loss) {
        const bool is_habit = next.arrival - std::exchange(last_long_wait_, next.arrival) < kHabitWithin || is_first;
        if (is_habit && wait > needed_latency_ - lineup::kDefaultLatency / 10) {
            needed_latency_ = std::min<Duration>(
                std::chrono::ceil<std::chrono::milliseconds>(wait + lineup::kDefaultLatency), lineup::kMaxLatency);
        }
    }
    // A lead that bridges the time to the next PCR is needed, unless the latency has grown to do that.
    const Duration bridged =
        std::max(next.time - last.time - std::max(needed_latency_, kLongestPcrInterval), Duration::zero());
    const Duration lead = std::max(next.time - next.arrival - bridged, Duration::zero());
    // A window starts with a burst's first PCR, which has the least lead, so bursts do not count as added delay.
    if (next.arrival - window_start_ >= kLeadWindow) {
        least_lead_ = std::exchange(window_lead_, lead);
        window_start_ = next.arrival;
    }
    window_lead_ = std::min(window_lead_, lead);
    least_lead_ = std::min(least_lead_, lead);
}

void SourceDelay::drop() {
    needed_latency_ = unused_latency() > Duration::zero() ? Duration::zero() : needed_latency_;
    least_lead_ = window_lead_ = {};
}

Duration SourceDelay::unused_latency() const {
    const bool is_unused = needed_latency_ > Duration::zero() && last_arrival_ - last_long_wait_ > kHabitForgotten;
    return is_unused ? needed_latency_ - lineup::kDefaultLatency : Duration::zero();
}

}  // namespace headroom::mux
