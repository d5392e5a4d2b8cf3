#pragma once

#include <optional>
#include <utility>

namespace headroom::watch {

/// Decides when something that is looked at again and again has changed. A change counts once two looks in a row agree,
/// so that a file is not read while it is being written. A `Mark` is whatever one look finds.
template <typename Mark>
class ChangeWatch {
public:
    enum class State { unchanged, changing, changed };

    /// Unless it `waits_at_first`, its first look finds a change without waiting for a second.
    explicit ChangeWatch(bool waits_at_first = false) : is_first_{!waits_at_first} {}

    State look(const Mark& mark) {
        // A Mark may be optional itself, and an empty one is not the same as none.
        const bool is_still = seen_.has_value() && *seen_ == mark;
        seen_.emplace(mark);
        if (taken_.has_value() && *taken_ == mark) {
            return State::unchanged;
        }
        return std::exchange(is_first_, false) || is_still ? State::changed : State::changing;
    }

    /// What the last look found has been read.
    void take() { taken_ = seen_; }

    /// A look has found nothing at all. Returns whether the one before had found something.
    bool lose() {
        is_first_ = false;
        taken_.reset();
        return std::exchange(seen_, std::nullopt).has_value();
    }

    /// What was read is of no use, so the next look finds a change again.
    void forget() { taken_.reset(); }

private:
    bool is_first_;
    std::optional<Mark> seen_;
    std::optional<Mark> taken_;
};

}  // namespace headroom::watch
