#pragma once

#include <condition_variable>
#include <deque>
#include <functional>
#include <list>
#include <mutex>
#include <thread>

#include "headroom/time.hpp"

namespace headroom {

/// Threads for work that blocks. It keeps few, and adds more while jobs are stuck, so that a job that waits for a slow
/// disk or server holds up no other.
class JobPool {
public:
    JobPool(const char* name, std::size_t most_threads);
    /// Drops the jobs that wait, and waits for those that run.
    ~JobPool();

    void post(std::function<void()> job);

private:
    struct PoolThread {
        Instant busy_since = kNever;
        bool has_left = false;
        std::thread thread;
    };

    void supervise();
    void grow();
    void work(PoolThread& pool_thread);

    const char* name_;
    std::size_t most_threads_;
    std::mutex mutex_;
    std::condition_variable posted_;
    std::condition_variable wanted_;
    std::deque<std::function<void()>> jobs_;
    std::list<PoolThread> pool_threads_;
    bool closing_ = false;
    std::thread supervisor_;  // From the first job.
};

}  // namespace headroom
