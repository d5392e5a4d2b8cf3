#pragma once

#include <chrono>
#include <condition_variable>
#include <functional>
#include <mutex>
#include <thread>

namespace headroom {

/// Calls a function on a thread of its own: at each interval, and soon after each `wake`.
class Ticker {
public:
    Ticker(const char* name, std::chrono::milliseconds interval, std::function<void()> tick)
        : thread_{[this, name, interval, tick = std::move(tick)] {
              pthread_setname_np(pthread_self(), name);
              while (wait(interval)) {
                  tick();
              }
          }} {}

    ~Ticker() {
        signal(stopping_);
        thread_.join();
    }

    void wake() { signal(woken_); }

private:
    void signal(bool& flag) {
        const std::lock_guard lock{mutex_};
        flag = true;
        changed_.notify_one();
    }

    bool wait(std::chrono::milliseconds interval) {
        std::unique_lock lock{mutex_};
        changed_.wait_for(lock, interval, [this] { return woken_ || stopping_; });
        woken_ = false;
        return !stopping_;
    }

    std::mutex mutex_;
    std::condition_variable changed_;
    bool woken_ = false;
    bool stopping_ = false;
    std::thread thread_;
};

}  // namespace headroom
