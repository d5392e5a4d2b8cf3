#include "mux/program_clock.hpp"

#include <cmath>

namespace headroom::mux {

ProgramClock::Outcome ProgramClock::add(const Sighting& sighting) {
    const bool is_first = marks_.empty();
    if (!is_first && sighting.pcr == marks_.back().pcr && !sighting.flagged) {
        return Outcome::ignored;
    }
    Mark mark{.index = sighting.index, .arrival = sighting.arrival, .pcr = sighting.pcr, .from_dts = sighting.from_dts};
    const bool resyncs = std::exchange(wants_resync_, false);
    const bool follows = !is_first && !resyncs && follow(sighting, mark);
    if (!follows) {
        if (resyncs || delay_.is_excessive()) {
            marks_.clear();
            delay_.drop();
        }
        mark.relocked = time_per_packet_ > Duration::zero() || !is_first;
        mark.time = relock_time(sighting);
        mark.new_base = true;
        ++base_;
        recovery_.restart();
    } else if (sighting.paced_by_source) {
        recovery_.observe(to_seconds(interval_), to_seconds(sighting.arrival - mark.time));
        delay_.observe(marks_.back(), mark, sighting.follows_loss);
    }
    mark.base = base_;
    mark.drift = recovery_.drift();
    marks_.add(mark);
    return follows ? Outcome::followed : is_first ? Outcome::locked : Outcome::relocked;
}

/// Puts the mark on the time base of the last one. False if it does not belong there.
bool ProgramClock::follow(const Sighting& sighting, Mark& mark) {
    const Mark& last = marks_.back();
    const Duration step = sighting.pcr - last.pcr;
    const double correction = static_cast<double>(step.count()) * last.drift + rounding_;
    mark.time = last.time + step + Duration{std::llround(correction)};
    // Pictures do not come at the pace of their DTS. One that is behind it is still in time for its decoder.
    const Duration allowance = slack_ * 9 / 10 + (sighting.from_dts ? kDtsLead * 3 / 4 : Duration::zero());
    if (is_jump(sighting, step) || sighting.arrival - mark.time > allowance) {
        return false;
    }
    mark.advance = last.advance;
    rounding_ = correction - std::round(correction);
    interval_ = step;
    time_per_packet_ = step / std::max<Index>(mark.index - last.index, 1);
    return true;
}

void ProgramClock::restart(const Sighting& sighting) {
    marks_.clear();
    delay_.drop();
    add(sighting);
}

bool ProgramClock::is_jump(const Sighting& sighting, Duration step) const {
    if (step <= kLongestPcrInterval || sighting.flagged) {
        return step <= Duration::zero() || step > kLongestPcrInterval;
    }
    // A long step is time that passed, as when packets or PCRs were lost, unless it came far sooner than that.
    const Mark& last = marks_.back();
    const Duration waited = sighting.in_file ? *sighting.in_file - last.time : sighting.arrival - last.arrival;
    const Duration doubt = std::max(kLongestPcrInterval, slack_ / 2);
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
