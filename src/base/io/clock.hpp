#pragma once

#include <ctime>

#include "headroom/time.hpp"

namespace headroom::io {

constexpr Duration to_duration(const timespec& time) {
    constexpr std::int64_t kNanosecondsPerSecond = 1'000'000'000;
    return std::chrono::seconds{time.tv_sec} + Duration{time.tv_nsec * Duration::period::den / kNanosecondsPerSecond};
}

/// The machine's own oscillator. CLOCK_MONOTONIC would not do: to correct the time of day, chrony runs it up to 8% fast
/// or slow, which would change every bitrate and PCR.
inline Instant now() {
    timespec time{};
    clock_gettime(CLOCK_MONOTONIC_RAW, &time);
    return Instant{to_duration(time)};
}

/// For timers, which go by CLOCK_MONOTONIC. While that is being slewed, a wait is off by as large a share.
inline std::chrono::steady_clock::time_point to_steady(Instant instant) {
    const Duration wait = instant - now();
    return std::chrono::steady_clock::now() + std::chrono::ceil<std::chrono::microseconds>(wait);
}

inline WallTime wall_time() {
    return std::chrono::floor<std::chrono::milliseconds>(std::chrono::system_clock::now());
}

}  // namespace headroom::io
