#include "runtime/worker.hpp"

#include <pthread.h>

#include <thread>

#include <boost/asio/io_context.hpp>
#include <boost/asio/post.hpp>
#include <boost/asio/steady_timer.hpp>

#include "base/io/clock.hpp"

namespace headroom::runtime {

struct Worker::Loop {
    boost::asio::io_context context{1};
    boost::asio::steady_timer timer{context};
    std::jthread thread;
};

Worker::Worker(std::function<void(engine::Engine::Events)> on_events)
    : driver_{real_platform()},
      on_events_{std::move(on_events)},
      last_round_{io::now()},
      loop_{std::make_unique<Loop>()} {
    boost::asio::post(loop_->context, [this] { work(); });
    loop_->thread = std::jthread{[context = &loop_->context] {
        pthread_setname_np(pthread_self(), "worker");
        context->run();
    }};
}

Worker::~Worker() {
    loop_->context.stop();
    if (loop_->thread.joinable()) {
        loop_->thread.join();
    }
}

void Worker::post(std::function<void(LiveDriver&)> task) {
    boost::asio::post(loop_->context, [this, task = std::move(task)] { task(driver_); });
}

engine::Status Worker::stop() {
    loop_->context.stop();
    loop_->thread.join();
    driver_.close();
    const Instant now = io::now();
    driver_.engine().review(now);
    report();
    return driver_.status(now);
}

void Worker::work() {
    const Instant now = io::now();
    loop_->timer.expires_at(io::to_steady(driver_.work(now)));
    loop_->timer.async_wait([this](const boost::system::error_code& /*error*/) { work(); });
    last_round_.store(now, std::memory_order_relaxed);
    report();
}

void Worker::report() {
    engine::Engine& engine = driver_.engine();
    if (auto events = engine.take_events(); !events.empty()) {
        on_events_(std::move(events));
    }
    finished_.store(engine.finished() || engine.inputs().empty(), std::memory_order_relaxed);
}

}  // namespace headroom::runtime
