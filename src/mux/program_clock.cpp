#include "mux/program_clock.hpp"

#include <cmath>

namespace headroom::mux {
namespace {

constexpr Duration kMaxRegularStep = std::chrono::milliseconds{100};  // ISO/IEC 13818-1, 2.7.2.

}  // namespace

ProgramClock::Outcome ProgramClock::add(const Sighting& sighting) {
    Mark mark{.index = sighting.index, .arrival = sighting.arrival, .pcr = sighting.pcr};
    auto outcome = marks_.empty() ? Outcome::locked : Outcome::relocked;
    if (!marks_.empty()) {
        const Mark& last = marks_.back();
        const Duration step = sighting.pcr - last.pcr;
        if (step == Duration::zero() && !sighting.flagged) {
            return Outcome::ignored;
        }
        const double correction = static_cast<double>(step.count()) * last.drift + rounding_;
        mark.time = last.time + step + Duration{std::llround(correction)};
        const bool too_late = sighting.arrival - mark.time > slack_ * 9 / 10;
        if (!is_jump(sighting, step) && !too_late) {
            outcome = Outcome::followed;
            rounding_ = correction - std::round(correction);
            interval_ = step;
            time_per_packet_ = step / (mark.index - last.index);
        }
    }
    if (outcome != Outcome::followed) {
        mark.relocked = time_per_packet_ > Duration::zero() || !marks_.empty();
        mark.time = relock_time(sighting);
        mark.new_base = true;
        recovery_.restart();
    } else if (sighting.paced_by_source) {
        recovery_.observe(to_seconds(interval_), to_seconds(sighting.arrival - mark.time));
    }
    mark.drift = recovery_.drift();
    marks_.add(mark);
    return outcome;
}

void ProgramClock::restart(const Sighting& sighting) {
    marks_.clear();
    add(sighting);
}

bool ProgramClock::is_jump(const Sighting& sighting, Duration step) const {
    if (step <= kMaxRegularStep || sighting.flagged) {
        return step <= Duration::zero() || step > kMaxRegularStep;
    }
    // A long step is time that passed, as when packets or PCRs were lost, unless it came far sooner than that.
    const Mark& last = marks_.back();
    const Duration waited = sighting.in_file ? *sighting.in_file - last.time : sighting.arrival - last.arrival;
    const Duration doubt = std::max(kMaxRegularStep, slack_ / 2);
    if (step > kMaxPcrGap) {
        return sighting.in_file ? step > 2 * waited || step < waited / 2 : step - waited > doubt;
    }
    const bool unusual = interval_ > Duration::zero() && step > 2 * interval_;
    return (sighting.paced_by_source || sighting.checked_by_others) && unusual && step - waited > doubt;
}

/// A new time base carries on where the old one would have, if its arrival allows, so that jitter stays out.
Instant ProgramClock::relock_time(const Sighting& sighting) const {
    Instant time = sighting.in_file.value_or(sighting.arrival);
    if (!marks_.empty() && !sighting.in_file) {
        const Mark& last = marks_.back();
        const Index packets = std::min<Index>(sighting.index - last.index, 1 << 20);
        const Duration lead = std::max(last.time - last.arrival, Duration::zero());
        time = std::min(last.time + std::min(time_per_packet_ * packets, 2 * interval_), sighting.arrival + lead);
    }
    if (time < sighting.arrival - slack_ / 2) {
        time = sighting.arrival;
    }
    return marks_.empty() ? time : std::max(time, marks_.back().time + Duration{1});
}

}  // namespace headroom::mux
