#pragma once

#include <chrono>
#include <cstdint>

namespace headroom {

/// One period of the 27 MHz system clock.
using Ticks = std::chrono::duration<std::int64_t, std::ratio<1, 27'000'000>>;

/// 1/256 of a tick, so that a PCR is rounded only once. It spans 42 years; never mix it with nanoseconds,
/// whose common type with it spans four months.
using Duration = std::chrono::duration<std::int64_t, std::ratio<1, 27'000'000LL * 256>>;

/// A point on Headroom's own time line, real or simulated. It does not wrap.
using Instant = std::chrono::time_point<std::chrono::steady_clock, Duration>;

using WallTime = std::chrono::sys_time<std::chrono::milliseconds>;

/// Later and earlier than any real instant, with room left to add to them.
inline constexpr Instant kNever{Duration{INT64_MAX / 2}};
inline constexpr Instant kLongAgo{Duration{INT64_MIN / 4}};

constexpr std::int64_t seconds_since_1970(WallTime time) {
    return std::chrono::floor<std::chrono::seconds>(time).time_since_epoch().count();
}

constexpr double to_seconds(Duration span) {
    return std::chrono::duration<double>{span}.count();
}

constexpr Duration from_seconds(double seconds) {
    return std::chrono::duration_cast<Duration>(std::chrono::duration<double>{seconds});
}

/// A point on a programme's circular clock. It has no `<`: subtract and look at the sign.
class Pcr {
public:
    static constexpr Ticks kWrap{300LL << 33};  // A 33-bit base times 300: about 26.5 hours.

    constexpr Pcr() = default;
    constexpr explicit Pcr(Ticks ticks) : ticks_{(ticks % kWrap + kWrap) % kWrap} {}

    constexpr Ticks ticks() const { return ticks_; }
    constexpr Pcr operator+(Ticks delta) const { return Pcr{ticks_ + delta}; }
    /// Signed distance the short way round, in [-kWrap / 2, kWrap / 2).
    constexpr Ticks operator-(Pcr from) const { return Pcr{ticks_ - from.ticks_ + kWrap / 2}.ticks_ - kWrap / 2; }
    constexpr bool operator==(const Pcr&) const = default;

private:
    Ticks ticks_{};
};

}  // namespace headroom
