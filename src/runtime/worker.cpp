#include "runtime/worker.hpp"

#include <pthread.h>
#include <sys/prctl.h>

#include "base/io/clock.hpp"

namespace headroom::runtime {
namespace {

constexpr Duration kReportInterval = std::chrono::milliseconds{4};

}  // namespace

Worker::Worker(std::function<void(engine::Engine::Events)> on_events)
    : driver_{real_platform()}, on_events_{std::move(on_events)}, last_round_{io::now()} {
    ::sem_init(&waiting_tasks_, 0, 0);
    thread_ = std::thread{[this] { run(); }};
}

Worker::~Worker() {
    join();
    ::sem_destroy(&waiting_tasks_);
}

void Worker::join() {
    if (thread_.joinable()) {
        is_stopping_ = true;
        ::sem_post(&waiting_tasks_);
        thread_.join();
    }
}

void Worker::post(std::function<void(LiveDriver&)> task) {
    std::unique_lock lock{tasks_mutex_};
    tasks_.push_back(std::move(task));
    const bool is_first = tasks_.size() == 1;
    lock.unlock();
    if (is_first) {
        ::sem_post(&waiting_tasks_);
    }
}

engine::Status Worker::stop() {
    join();
    driver_.close();
    const Instant now = io::now();
    driver_.engine().review(now);
    report();
    return driver_.status(now);
}

void Worker::run() {
    pthread_setname_np(pthread_self(), "worker");
    ::prctl(PR_SET_TIMERSLACK, 1);  // Else the kernel may wake it up to 50 microseconds late.
    for (Instant next_report = kLongAgo; !is_stopping_;) {
        const Instant now = io::now();
        const Instant next = driver_.work(now);
        if (now >= next_report) {
            next_report = now + kReportInterval;
            last_round_.store(now, std::memory_order_relaxed);
            report();
        }
        if (await_task(next) && !is_stopping_) {
            run_tasks();
        }
    }
}

bool Worker::await_task(Instant until) {
    const std::chrono::nanoseconds time = io::to_steady(until).time_since_epoch();
    const auto seconds = std::chrono::floor<std::chrono::seconds>(time);
    const timespec deadline{seconds.count(), (time - seconds).count()};
    return ::sem_clockwait(&waiting_tasks_, CLOCK_MONOTONIC, &deadline) == 0;
}

/// It runs all that are waiting, so that a burst of changes costs the outputs one new plan and not one each.
void Worker::run_tasks() {
    std::unique_lock lock{tasks_mutex_};
    const auto tasks = std::exchange(tasks_, {});
    lock.unlock();
    for (const auto& task : tasks) {
        task(driver_);
    }
}

void Worker::report() {
    engine::Engine& engine = driver_.engine();
    if (auto events = engine.take_events(); !events.empty()) {
        on_events_(std::move(events));
    }
    finished_.store(engine.is_drained(), std::memory_order_relaxed);
}

}  // namespace headroom::runtime
