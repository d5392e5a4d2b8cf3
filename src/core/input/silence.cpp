#include "core/input/silence.hpp"

namespace headroom::mux {
namespace {

using namespace std::chrono_literals;

/// Slides may come this slowly before TR 101 290 takes their PID for lost.
constexpr Duration kLongestPause = 5s;
constexpr Duration kPausesKept = 60s;
/// One counter in sixteen hides a loss, but then another PID soon shows it.
constexpr Duration kLossShowsIn = 300ms;
/// Until a source has run for this long, any pause may be its habit.
constexpr Duration kLearningTime = 500ms;
constexpr Duration kPatienceWhileLearning = 1200ms;
/// Later on, a pause must come twice to count as a habit.
constexpr Duration kTimeWhenOnePauseCounts = 3s;

}  // namespace

void Silence::note_packet(Instant time, std::uint64_t losses) {
    if (time <= last_) {
        return;
    }
    const Duration pause = time - std::exchange(last_, time);
    first_ = std::min(first_, time);
    if (pause > after_ / 2 && pause <= kLongestPause) {
        pauses_.push_back({time, pause});
    }
    const bool has_lost = std::exchange(losses_, losses) != losses;
    std::erase_if(pauses_, [&](const Pause& old) {
        return time - old.end > kPausesKept || (has_lost && time - old.end < kLossShowsIn);
    });
    Duration longest{};
    Duration second{};
    for (const Pause& each : pauses_) {
        second = std::max(second, std::min(longest, each.length));
        longest = std::max(longest, each.length);
    }
    usual_pause_ = time - first_ < kTimeWhenOnePauseCounts ? longest : second;
}

Duration Silence::patience() const {
    if (!adapts_) {
        return after_;
    }
    return std::max(
        after_, has_had_packets() && last_ - first_ < kLearningTime ? kPatienceWhileLearning : usual_pause_ * 3 / 2);
}

}  // namespace headroom::mux
