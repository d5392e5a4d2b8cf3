#pragma once

#include <atomic>
#include <condition_variable>
#include <deque>
#include <functional>
#include <mutex>

#include "base/io/clock.hpp"

namespace headroom::control {

/// Work that any thread hands to the control thread.
class TaskQueue {
public:
    /// Once the queue is closed, the task is dropped.
    void post(std::function<void()> task);
    /// Cuts a wait short. It takes no lock, so a wait that is just starting may run its full time.
    void wake();

    /// Runs the oldest task, waiting up to `patience` for one. False if there was none.
    bool run_one(Duration patience);
    /// Whether `run_one` was called in the last 30 s. Any thread may ask.
    bool is_attended(Instant now) const;
    /// Takes no more tasks, and runs those that wait.
    void close();

private:
    std::mutex mutex_;
    std::condition_variable changed_;
    std::deque<std::function<void()>> tasks_;
    std::atomic<bool> woken_ = false;
    std::atomic<Instant> last_round_ = io::now();
    bool closed_ = false;
};

}  // namespace headroom::control
