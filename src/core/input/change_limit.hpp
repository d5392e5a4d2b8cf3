#pragma once

#include <algorithm>

#include "headroom/time.hpp"

namespace headroom::mux {

/// Lets a burst of changes through at once, and after that one in each interval.
class ChangeLimit {
public:
    ChangeLimit(int burst, Duration interval) : credit_{interval * (burst - 1)}, interval_{interval} {}

    bool allows(Instant now) const { return paid_until_ <= now + credit_; }
    void count(Instant now, int changes = 1) { paid_until_ = std::max(paid_until_, now) + interval_ * changes; }

private:
    Duration credit_;
    Duration interval_;
    Instant paid_until_ = kLongAgo;
};

}  // namespace headroom::mux
