#include "daemon/systemd.hpp"

#include <pthread.h>
#include <systemd/sd-daemon.h>

#include <chrono>
#include <condition_variable>
#include <mutex>

#include "base/text/words.hpp"

namespace headroom::control {
namespace {

constexpr int kFeedsPerPeriod = 4;

void tell_systemd(const std::string& assignments) {
    sd_notify(0, assignments.c_str());
}

}  // namespace

void notify_ready(const std::string& status) {
    tell_systemd("READY=1\nSTATUS=" + printable(status));
}

void notify_reloading() {
    const auto now = std::chrono::floor<std::chrono::microseconds>(std::chrono::steady_clock::now().time_since_epoch());
    tell_systemd("RELOADING=1\nMONOTONIC_USEC=" + std::to_string(now.count()));
}

void notify_status(const std::string& status) {
    tell_systemd("STATUS=" + printable(status));
}

void notify_stopping() {
    tell_systemd("STOPPING=1");
}

Watchdog::Watchdog(std::function<bool()> healthy) {
    std::uint64_t period = 0;
    if (sd_watchdog_enabled(0, &period) <= 0) {
        return;
    }
    const std::chrono::microseconds interval{period / kFeedsPerPeriod};
    thread_ = std::jthread{[interval, healthy = std::move(healthy)](const std::stop_token& stop) {
        pthread_setname_np(pthread_self(), "watchdog");
        std::mutex mutex;
        std::condition_variable_any stopped;
        std::unique_lock lock{mutex};
        do {
            if (healthy()) {
                tell_systemd("WATCHDOG=1");
            }
        } while (!stopped.wait_for(lock, stop, interval, [&] { return stop.stop_requested(); }));
    }};
}

}  // namespace headroom::control
