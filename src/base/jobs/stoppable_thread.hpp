#pragma once

#include <pthread.h>

#include <condition_variable>
#include <functional>
#include <thread>

#include "base/io/clock.hpp"
#include "base/result.hpp"

namespace headroom {

/// For work that ends in a Failure. An exception, such as a lack of memory, becomes one too, and ends no other work.
template <typename Work>
Failure failure_of(const Work& work) {
    try {
        return work();
    } catch (const std::exception& error) {
        return {std::string{"Headroom itself failed: "} + error.what()};
    }
}

/// A thread whose sleep ends as soon as it is asked to stop. It is stopped and joined when this goes.
class StoppableThread {
public:
    void start(const char* name, std::function<void()> work) {
        thread_ = std::thread{[name, work = std::move(work)] {
            pthread_setname_np(pthread_self(), name);
            work();
        }};
    }
    ~StoppableThread() {
        stop_.request_stop();
        if (thread_.joinable()) {
            thread_.join();
        }
    }

    /// These two are for the thread itself.
    bool is_stopping() const { return stop_.stop_requested(); }
    void sleep_until(Instant time) {
        std::unique_lock lock{mutex_};
        const std::chrono::duration<double> wait{to_seconds(std::max(time - io::now(), Duration::zero()))};
        woken_.wait_for(lock, stop_.get_token(), std::chrono::ceil<std::chrono::microseconds>(wait),
                        [] { return false; });
    }

private:
    std::mutex mutex_;
    std::condition_variable_any woken_;
    std::stop_source stop_;
    std::thread thread_;
};

}  // namespace headroom
