#include "daemon/task_queue.hpp"

namespace headroom::control {

void TaskQueue::post(std::function<void()> task) {
    const std::lock_guard lock{mutex_};
    if (!closed_) {
        tasks_.push_back(std::move(task));
        changed_.notify_one();
    }
}

void TaskQueue::wake() {
    woken_ = true;
    changed_.notify_one();
}

bool TaskQueue::run_one(Duration patience) {
    last_round_ = io::now();
    std::unique_lock lock{mutex_};
    changed_.wait_for(lock, std::chrono::ceil<std::chrono::microseconds>(patience),
                      [this] { return woken_.exchange(false) || !tasks_.empty(); });
    if (tasks_.empty()) {
        return false;
    }
    const std::function<void()> task = std::move(tasks_.front());
    tasks_.pop_front();
    lock.unlock();
    task();
    return true;
}

bool TaskQueue::is_attended(Instant now) const {
    constexpr std::chrono::seconds kLongestRound{30};
    return now - last_round_.load() < kLongestRound;
}

void TaskQueue::close() {
    {
        const std::lock_guard lock{mutex_};
        closed_ = true;
    }
    while (run_one(Duration::zero())) {
    }
}

}  // namespace headroom::control
