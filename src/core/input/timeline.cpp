#include "core/input/timeline.hpp"

#include <cmath>

namespace headroom::mux {

Pcr Mark::pcr_at(Instant when) const {
    const std::chrono::duration<double, Ticks::period> elapsed = when - time;
    return pcr + (Ticks{std::llround(elapsed.count() / (1 + drift))} - std::chrono::round<Ticks>(advance.clock_lag()));
}

template <typename IsBefore>
std::size_t Timeline::count_before(const IsBefore& is_before) const {
    std::size_t low = 0;
    std::size_t high = marks_.size();
    while (low < high) {
        const std::size_t middle = (low + high) / 2;
        if (is_before(marks_[middle])) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

const Mark* Timeline::next(Index index) const {
    const std::size_t at = count_before([&](const Mark& mark) { return mark.index < index; });
    return at < marks_.size() ? &marks_[at] : nullptr;
}

const Mark& Timeline::in_force_at(Index index) const {
    return marks_[std::max<std::size_t>(count_before([&](const Mark& mark) { return mark.index <= index; }), 1) - 1];
}

Instant Timeline::time_at(Index index) const {
    const std::size_t at = count_before([&](const Mark& mark) { return mark.index < index; });
    if (at == 0 || at == marks_.size()) {
        return at == 0 ? front().time : back().time;
    }
    const Mark& from = marks_[at - 1];
    const Mark& to = marks_[at];
    return from.time + (to.time - from.time) / (to.index - from.index) * (index - from.index);
}

Index Timeline::first_index_from(Instant time) const {
    const std::size_t at = count_before([&](const Mark& mark) { return mark.time < time; });
    if (at == 0 || at == marks_.size()) {
        return at == 0 ? 0 : back().index + 1;
    }
    const Mark& from = marks_[at - 1];
    const Mark& to = marks_[at];
    const double share = to_seconds(time - from.time) / to_seconds(to.time - from.time);
    return from.index + static_cast<Index>(std::ceil(share * static_cast<double>(to.index - from.index)));
}

void Timeline::set_advance(Advance advance) {
    for (std::size_t at = marks_.size(); at > 0; --at) {
        marks_[at - 1].advance = advance;
        if (marks_[at - 1].new_base) {
            return;
        }
    }
}

std::size_t Timeline::count_from(Index index) const {
    std::size_t count = 0;
    while (count < marks_.size() && marks_[marks_.size() - 1 - count].index >= index) {
        ++count;
    }
    return count;
}

Timeline::Tail Timeline::describe(std::uint64_t new_marks, std::vector<Mark>& marks) const {
    const std::size_t count = std::min<std::uint64_t>(new_marks + 1, marks_.size());
    for (std::size_t at = marks_.size() - count; at < marks_.size(); ++at) {
        marks.push_back(marks_[at]);
    }
    return {clearings_, added_, count};
}

void Timeline::follow(const Tail& tail, std::span<const Mark>& marks) {
    if (std::exchange(clearings_, tail.clearings) != tail.clearings) {
        marks_.clear();
    }
    std::uint64_t serial = tail.added - tail.count;
    for (const Mark& mark : marks.first(tail.count)) {
        if (serial++ >= added_ || marks_.empty()) {
            marks_.push_back(mark);
        } else if (std::exchange(marks_.back(), mark).advance != mark.advance) {
            set_advance(mark.advance);
        }
    }
    marks = marks.subspan(tail.count);
    added_ = tail.added;
}

void Timeline::forget_before(Index index) {
    while (marks_.size() > 1 && marks_[1].index < index) {
        marks_.pop_front();
    }
}

}  // namespace headroom::mux
