#pragma once

#include <ctime>

#include "headroom/time.hpp"

namespace headroom::io {

constexpr Duration to_duration(const timespec& time) {
    constexpr std::int64_t kNanosecondsPerSecond = 1'000'000'000;
    return std::chrono::seconds{time.tv_sec} + Duration{time.tv_nsec * Duration::period::den / kNanosecondsPerSecond};
}

/// The monotonic clock.
inline Instant now() {
    timespec time{};
    clock_gettime(CLOCK_MONOTONIC, &time);
    return Instant{to_duration(time)};
}

inline std::chrono::steady_clock::time_point to_steady(Instant instant) {
    return std::chrono::ceil<std::chrono::microseconds>(instant);
}

inline WallTime wall_time() {
    return std::chrono::floor<std::chrono::milliseconds>(std::chrono::system_clock::now());
}

}  // namespace headroom::io
