#include "core/input/playhead.hpp"

namespace headroom::mux {
namespace {

/// Pictures that are late by no more than this are mostly still in time for their decoder.
constexpr Duration kLongestOverdue = std::chrono::milliseconds{250};

}  // namespace

const Timeline* Playhead::clock() const {
    const Timeline* own = feed_->clock(clock_pid_);
    return own != nullptr ? own : feed_->lead_clock();
}

Instant Playhead::known_until() const {
    const Timeline* marks = clock();
    return feed_->ended() ? kNever : marks != nullptr ? marks->back().time + latency_ : kLongAgo;
}

void Playhead::join(Instant from) {
    const Instant time = from - latency_;
    const Timeline* marks = clock();
    if (marks == nullptr || time < marks->front().time || time > marks->back().time) {
        marks = &feed_->pace();
    }
    gap_ = next_ > 0;
    next_ = std::max(position(), marks->first_index_from(time));
    last_time_ = marks->time_at(next_ - 1);
    joined_ = true;
}

std::optional<DueRun> Playhead::advance(Instant from, Instant until, Index stop, Duration look_ahead) {
    if (!feed_->started()) {
        return std::nullopt;
    }
    const bool adapts = wanted_latency_.adapts && feed_->settings().live;
    const Duration latency =
        std::max(wanted_latency_.least, adapts ? feed_->needed_latency(clock_pid_) : Duration::zero());
    joined_ = std::exchange(latency_, latency) <= latency && joined_;
    const Timeline* marks = clock();
    const std::uint64_t clearings = marks != nullptr ? marks->clearings() : 0;
    const bool restarted = std::exchange(clearings_, clearings) != clearings && marks == followed_;
    followed_ = marks;
    if (restarted && marks != nullptr && next_ < marks->front().index) {
        next_ = marks->front().index;
        has_skipped_ = true;
    }
    if (!joined_ || restarted || next_ < feed_->packets().begin()) {
        join(from);
    }
    stop = std::min(stop, feed_->packets().end());
    if (next_ >= stop) {
        // What a replica that is far behind is given next is long overdue, and would all be due at once.
        joined_ = feed_->complete_until() + latency_ + kLongestOverdue >= from;
        return std::nullopt;
    }
    const Mark* mark = marks != nullptr ? marks->next(next_) : nullptr;
    DueRun run;
    if (feed_->settings().live && marks != nullptr && (mark == nullptr || mark->new_base)) {
        run = beyond(*marks, mark, from);
    } else if (mark = mark != nullptr ? mark : feed_->pace().next(next_); mark != nullptr) {
        run = towards(*mark, from);
        until += look_ahead;
    }
    if (run.count == 0 || run.due >= until) {
        return std::nullopt;
    }
    if (run.step > Duration::zero()) {
        run.count = std::min(run.count, (until - run.due - Duration{1}) / run.step + 1);
    }
    run.count = std::min(run.count, std::min(stop, feed_->next_resumption(next_)) - next_);
    run.after_skip = std::exchange(has_skipped_, false);
    run.after_gap = std::exchange(gap_, false) || feed_->next_resumption(next_ - 1) == next_;
    next_ += run.count;
    last_time_ = run.due - latency_ + run.step * (run.count - 1);
    step_ = run.step;
    return run;
}

/// The packets up to a mark lie on the line to it. If the first is overdue, the line starts now instead.
DueRun Playhead::towards(const Mark& mark, Instant from) const {
    const Index count = mark.index - next_ + 1;
    const Duration step = std::max(mark.time - last_time_, Duration::zero()) / count;
    const Instant due = last_time_ + step + latency_;
    if (due >= from) {
        return {next_, count, due, step};
    }
    return {next_, count, from,
            std::max(mark.time + latency_ - from, Duration::zero()) / std::max<Index>(count - 1, 1)};
}

/// With no PCR of its time base ahead, a packet extends the last line, but stays near its arrival: it cannot
/// have been sent after it came, and one that ends a stall is not overdue.
DueRun Playhead::beyond(const Timeline& clock, const Mark* new_base, Instant from) const {
    const Mark& nearest = new_base != nullptr ? *new_base : clock.back();
    const Instant latest = feed_->pace().next(next_)->time + std::max(nearest.time - nearest.arrival, Duration::zero());
    const Instant earliest = latest - latency_ / 4;
    Instant time = std::max(std::clamp(last_time_ + step_, earliest, latest), last_time_);
    if (new_base == nullptr) {
        return {next_, 1, std::max(time + latency_, from), step_};
    }
    // Where there is no last line, as at the start or after a stall, the line that follows is extended backwards.
    const bool has_line = step_ > Duration::zero() && last_time_ + step_ >= earliest;
    const Mark* after = clock.next(new_base->index + 1);
    if (!has_line && after != nullptr && !after->new_base) {
        const Duration step = (after->time - new_base->time) / (after->index - new_base->index);
        time = std::max(new_base->time - step * (new_base->index - next_), earliest - latency_ / 4);
    }
    time = new_base->index == next_ ? new_base->time : std::min(time, new_base->time);
    return {next_, 1, std::max(time + latency_, from), has_line ? step_ : Duration::zero()};
}

}  // namespace headroom::mux
