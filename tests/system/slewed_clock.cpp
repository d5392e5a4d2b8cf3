// Preloaded, it runs a process's CLOCK_MONOTONIC 8% fast, as chrony does to correct the time of day. As in the kernel,
// that goes for the waits that end at a time on that clock too.
#include <dlfcn.h>
#include <pthread.h>
#include <semaphore.h>

#include <cstdint>
#include <ctime>

namespace {

constexpr std::int64_t kSecond = 1'000'000'000;

template <typename Function>
Function* real(const char* name) {
    return reinterpret_cast<Function*>(::dlsym(RTLD_NEXT, name));
}

/// Scales the time since the first call, if it is on the slewed clock.
timespec scaled(clockid_t clock, const timespec& time, std::int64_t numerator, std::int64_t denominator) {
    if (clock != CLOCK_MONOTONIC) {
        return time;
    }
    const std::int64_t given = time.tv_sec * kSecond + time.tv_nsec;
    static const std::int64_t start = given;
    const std::int64_t result = start + (given - start) * numerator / denominator;
    return {result / kSecond, result % kSecond};
}

}  // namespace

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): the C library's names are reserved.
extern "C" int clock_gettime(clockid_t clock, timespec* time) noexcept {
    static auto* const next = real<int(clockid_t, timespec*)>("clock_gettime");
    const int status = next(clock, time);
    if (status == 0) {
        *time = scaled(clock, *time, 108, 100);
    }
    return status;
}

extern "C" int sem_clockwait(sem_t* semaphore, clockid_t clock, const timespec* until) {
    static auto* const next = real<int(sem_t*, clockid_t, const timespec*)>("sem_clockwait");
    const timespec deadline = scaled(clock, *until, 100, 108);
    return next(semaphore, clock, &deadline);
}

extern "C" int pthread_cond_clockwait(pthread_cond_t* condition, pthread_mutex_t* mutex, clockid_t clock,
                                      const timespec* until) {
    static auto* const next =
        real<int(pthread_cond_t*, pthread_mutex_t*, clockid_t, const timespec*)>("pthread_cond_clockwait");
    const timespec deadline = scaled(clock, *until, 100, 108);
    return next(condition, mutex, clock, &deadline);
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
