#include "mpeg/tuner/sequencer.hpp"

#include "base/bytes/wire.hpp"

namespace headroom::tuner {
namespace {

constexpr std::size_t kMostAskedAtOnce = 64;
constexpr Duration kAskAgainAfter = std::chrono::milliseconds{60};
constexpr Sequencer::Number kWidestWindow = 30'000;

}  // namespace

void Sequencer::start(std::uint16_t first) {
    next_ = top_ = 0x10000 + first;
    held_.clear();
    asked_.clear();
}

bool Sequencer::put(Number number, ByteView payload, Instant now) {
    if (number < next_ || number >= next_ + kWidestWindow || !held_.try_emplace(number, copy_of(payload)).second) {
        return false;
    }
    top_ = std::max(top_, number + 1);
    if (asked_.erase(number) == 0) {
        return false;
    }
    std::for_each(asked_.upper_bound(number), asked_.end(), [&](auto& later) { later.second.first = now; });
    return true;
}

std::optional<Bytes> Sequencer::take() {
    if (held_.empty() || held_.begin()->first != next_) {
        return std::nullopt;
    }
    ++next_;
    return std::move(held_.extract(held_.begin()).mapped());
}

std::vector<std::uint16_t> Sequencer::missing(Range coming, Instant now) {
    std::vector<std::uint16_t> wanted;
    std::size_t gaps = 0;
    auto held = held_.begin();
    for (Number number = next_; number < top_ && gaps < kMostAskedAtOnce; ++number) {
        if (held != held_.end() && held->first == number) {
            ++held;
        } else if (!coming.holds(number)) {
            ++gaps;
            if (Asked& asked = asked_.try_emplace(number, Asked{now}).first->second;
                now - asked.last >= kAskAgainAfter) {
                asked.last = now;
                wanted.push_back(static_cast<std::uint16_t>(number));
            }
        }
    }
    return wanted;
}

Sequencer::Number Sequencer::give_up(Duration patience, Instant now) {
    const auto asked = asked_.find(next_);
    if (asked == asked_.end() || now - asked->second.first < patience || held_.empty()) {
        return 0;
    }
    const Number from = std::exchange(next_, held_.begin()->first);
    asked_.erase(asked_.begin(), asked_.lower_bound(next_));
    return next_ - from;
}

}  // namespace headroom::tuner
