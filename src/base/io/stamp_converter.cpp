#include "base/io/stamp_converter.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace headroom::io {
namespace {

/// Linux slews by at most a tenth.
constexpr double kFastestSlew = 0.12;
constexpr double kReadingError = 0.001;  // In seconds.
constexpr Duration kRateWindow = std::chrono::milliseconds{250};

double seconds_in(StampConverter::TimeOfDay span) {
    return std::chrono::duration<double>{span}.count();
}

}  // namespace

void StampConverter::note_reading(TimeOfDay wall, Instant now) {
    const Reading before = std::exchange(last_, {wall, now});
    const double passed = before.now == kNever ? 0 : to_seconds(now - before.now);
    has_stepped_ = before.now != kNever &&
                   std::abs(seconds_in(wall - before.wall) - passed) > passed * kFastestSlew + kReadingError;
    if (has_stepped_ || before.now == kNever) {
        rate_from_ = last_;
    } else if (now - rate_from_.now >= kRateWindow) {
        rate_ = std::clamp(to_seconds(now - rate_from_.now) / seconds_in(wall - rate_from_.wall), 1 - kFastestSlew,
                           1 + kFastestSlew);
        rate_from_ = last_;
    }
}

Instant StampConverter::arrival_of(TimeOfDay stamp) const {
    constexpr double kGreatestAge = 60;
    const double age = seconds_in(last_.wall - stamp);
    return has_stepped_ || age < 0 || age > kGreatestAge ? last_.now : last_.now - from_seconds(age * rate_);
}

}  // namespace headroom::io
