#include "core/input/program_clock.hpp"

#include <cmath>

namespace headroom::mux {

ProgramClock::Outcome ProgramClock::add(const PcrSample& sample) {
    const bool is_first = marks_.empty();
    if (!is_first && sample.pcr == marks_.back().pcr && !sample.flagged) {
        return Outcome::ignored;
    }
    Mark mark{.index = sample.index, .arrival = sample.arrival, .pcr = sample.pcr, .from_dts = sample.from_dts};
    const bool resyncs = std::exchange(wants_resync_, false);
    const bool follows = !is_first && !resyncs && follow(sample, mark);
    if (!follows) {
        if (resyncs || delay_.is_excessive()) {
            marks_.clear();
            delay_.drop();
        }
        mark.relocked = time_per_packet_ > Duration::zero() || !is_first;
        mark.time = relock_time(sample);
        mark.new_base = true;
        ++base_;
        recovery_.restart();
    } else if (sample.paced_by_source) {
        recovery_.observe(to_seconds(interval_), to_seconds(sample.arrival - mark.time));
        delay_.observe(marks_.back(), mark, sample.follows_loss);
    }
    mark.base = base_;
    mark.drift = recovery_.drift();
    marks_.add(mark);
    return follows ? Outcome::followed : is_first ? Outcome::locked : Outcome::relocked;
}

/// Puts the mark on the time base of the last one. False if it does not belong there.
bool ProgramClock::follow(const PcrSample& sample, Mark& mark) {
    const Mark& last = marks_.back();
    const Duration step = sample.pcr - last.pcr;
    const double correction = static_cast<double>(step.count()) * last.drift + rounding_;
    mark.time = last.time + step + Duration{std::llround(correction)};
    // Pictures do not come at the pace of their DTS. One that is behind it is still in time for its decoder.
    const Duration allowance = slack_ * 9 / 10 + (sample.from_dts ? kDtsLead * 3 / 4 : Duration::zero());
    if (is_jump(sample, step) || sample.arrival - mark.time > allowance) {
        return false;
    }
    mark.advance = last.advance;
    rounding_ = correction - std::round(correction);
    interval_ = step;
    time_per_packet_ = step / std::max<Index>(mark.index - last.index, 1);
    return true;
}

void ProgramClock::restart(const PcrSample& sample) {
    marks_.clear();
    delay_.drop();
    add(sample);
}

bool ProgramClock::is_jump(const PcrSample& sample, Duration step) const {
    if (step <= kLongestPcrInterval || sample.flagged) {
        return step <= Duration::zero() || step > kLongestPcrInterval;
    }
    // A long step is time that passed, as when packets or PCRs were lost, unless it came far sooner than that.
    const Mark& last = marks_.back();
    const Duration waited = sample.in_file ? *sample.in_file - last.time : sample.arrival - last.arrival;
    const Duration doubt = std::max(kLongestPcrInterval, slack_ / 2);
    if (step > kMaxPcrGap) {
        return sample.in_file ? step > 2 * waited || step < waited / 2 : step - waited > doubt;
    }
    const bool unusual = interval_ > Duration::zero() && step > 2 * interval_;
    return (sample.paced_by_source || sample.checked_by_others) && unusual && step - waited > doubt;
}

/// A new time base carries on where the old one would have, if its arrival allows, so that jitter stays out.
Instant ProgramClock::relock_time(const PcrSample& sample) const {
    Instant time = sample.in_file.value_or(sample.arrival);
    if (!marks_.empty() && !sample.in_file) {
        const Mark& last = marks_.back();
        const Index packets = std::min<Index>(sample.index - last.index, 1 << 20);
        const Duration lead = std::max(last.time - last.arrival, Duration::zero());
        time = std::min(last.time + std::min(time_per_packet_ * packets, 2 * interval_), sample.arrival + lead);
    }
    if (time < sample.arrival - slack_ / 2) {
        time = sample.arrival;
    }
    return marks_.empty() ? time : std::max(time, marks_.back().time + Duration{1});
}

}  // namespace headroom::mux
