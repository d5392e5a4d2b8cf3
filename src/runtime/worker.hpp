#pragma once

#include <semaphore.h>

#include <future>
#include <mutex>
#include <thread>
#include <vector>

#include "runtime/live_driver.hpp"

namespace headroom::runtime {

/// A thread with its own loop, which runs one LiveDriver. Other threads reach the driver only through tasks.
class Worker {
public:
    /// `on_events` is called on the worker's thread.
    explicit Worker(std::function<void(engine::Engine::Events)> on_events);
    Worker(const Worker&) = delete;
    Worker& operator=(const Worker&) = delete;
    ~Worker();

    /// Runs a task between two rounds of work. The events that it caused have been passed on when its result is ready.
    template <typename Task>
    auto call(Task task) {
        auto packaged = std::make_shared<std::packaged_task<std::invoke_result_t<Task, LiveDriver&>(LiveDriver&)>>(
            [this, task = std::move(task)](LiveDriver& driver) mutable {
                auto result = task(driver);
                report();
                return result;
            });
        auto result = packaged->get_future();
        post([packaged](LiveDriver& driver) { (*packaged)(driver); });
        return result;
    }
    void post(std::function<void(LiveDriver&)> task);

    bool finished() const { return finished_.load(std::memory_order_relaxed); }
    Instant last_round() const { return last_round_.load(std::memory_order_relaxed); }

    /// Ends the thread, and gives the last status.
    engine::Status stop();

private:
    void run();
    bool await_task(Instant until);
    void run_tasks();
    void join();
    void report();

    LiveDriver driver_;
    std::function<void(engine::Engine::Events)> on_events_;
    std::atomic<bool> finished_ = false;
    std::atomic<Instant> last_round_;
    std::atomic<bool> is_stopping_ = false;
    std::mutex tasks_mutex_;
    std::vector<std::function<void(LiveDriver&)>> tasks_;
    sem_t waiting_tasks_{};  // Waiting on it is the only system call of a beat that sends nothing.
    std::thread thread_;
};

}  // namespace headroom::runtime
