// Preloaded, it runs a process's CLOCK_MONOTONIC 8% fast, as chrony does to correct the time of day.
#include <dlfcn.h>

#include <cstdint>
#include <ctime>

// NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name): the C library's names are reserved.
extern "C" int clock_gettime(clockid_t clock, timespec* time) noexcept {
    constexpr std::int64_t kSecond = 1'000'000'000;
    static const auto real = reinterpret_cast<decltype(&clock_gettime)>(::dlsym(RTLD_NEXT, "clock_gettime"));
    const int status = real(clock, time);
    if (status == 0 && clock == CLOCK_MONOTONIC) {
        const std::int64_t now = time->tv_sec * kSecond + time->tv_nsec;
        static const std::int64_t start = now;
        const std::int64_t slewed = now + (now - start) * 8 / 100;
        *time = {slewed / kSecond, slewed % kSecond};
    }
    return status;
}
