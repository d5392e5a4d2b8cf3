#include "base/jobs/job_pool.hpp"

#include <algorithm>

#include "base/io/clock.hpp"

namespace headroom {
namespace {

constexpr std::chrono::milliseconds kStuckAfter{10};
constexpr std::chrono::seconds kLongestIdle{30};

}  // namespace

JobPool::JobPool(const char* name, std::size_t most_threads) : name_{name}, most_threads_{most_threads} {}

JobPool::~JobPool() {
    {
        const std::lock_guard lock{mutex_};
        closing_ = true;
    }
    posted_.notify_all();
    wanted_.notify_all();
    if (supervisor_.joinable()) {
        supervisor_.join();
    }
    for (PoolThread& pool_thread : pool_threads_) {
        pool_thread.thread.join();
    }
}

void JobPool::post(std::function<void()> job) {
    const std::lock_guard lock{mutex_};
    if (closing_) {
        return;
    }
    if (!supervisor_.joinable()) {
        supervisor_ = std::thread{[this] { supervise(); }};
    }
    jobs_.push_back(std::move(job));
    posted_.notify_one();
    if (jobs_.size() == 1) {
        wanted_.notify_one();
    }
}

void JobPool::supervise() {
    pthread_setname_np(pthread_self(), name_);
    std::unique_lock lock{mutex_};
    while (!closing_) {
        pool_threads_.remove_if([](PoolThread& pool_thread) {
            if (pool_thread.has_left) {
                pool_thread.thread.join();
            }
            return pool_thread.has_left;
        });
        if (jobs_.empty()) {
            wanted_.wait_for(lock, kLongestIdle);
        } else {
            grow();
            wanted_.wait_for(lock, kStuckAfter / 2);
        }
    }
}

/// When all are stuck, as many again are hired: a disk that hangs takes many jobs with it.
void JobPool::grow() {
    const Instant stuck_before = io::now() - kStuckAfter;
    if (!std::ranges::all_of(pool_threads_,
                             [&](const PoolThread& pool_thread) { return pool_thread.busy_since < stuck_before; })) {
        return;
    }
    const std::size_t count =
        std::min({std::max<std::size_t>(pool_threads_.size(), 1), jobs_.size(), most_threads_ - pool_threads_.size()});
    for (std::size_t hired = 0; hired < count; ++hired) {
        PoolThread& pool_thread = pool_threads_.emplace_back();
        try {
            pool_thread.thread = std::thread{[this, &pool_thread] { work(pool_thread); }};
        } catch (const std::system_error&) {  // There are no more threads to be had just now.
            pool_threads_.pop_back();
            return;
        }
    }
}

void JobPool::work(PoolThread& pool_thread) {
    std::unique_lock lock{mutex_};
    while (posted_.wait_for(lock, kLongestIdle, [this] { return closing_ || !jobs_.empty(); }) && !closing_) {
        auto job = std::move(jobs_.front());
        jobs_.pop_front();
        pool_thread.busy_since = io::now();
        lock.unlock();
        job();
        job = nullptr;
        lock.lock();
        pool_thread.busy_since = kNever;
    }
    pool_thread.has_left = true;
}

}  // namespace headroom
