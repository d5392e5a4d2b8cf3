#include "daemon/alarms/webhook.hpp"

#include <pthread.h>

#include <algorithm>

#include "base/http/client.hpp"
#include "base/io/clock.hpp"

namespace headroom::control {
namespace {

Result<int> post_json(std::string url, std::string json, io::Cancelled cancelled) {
    const auto reply = http::send({.method = "POST",
                                   .url = std::move(url),
                                   .headers = {"Content-Type: application/json"},
                                   .body = std::move(json),
                                   .timeout = std::chrono::seconds{5},
                                   .cancelled = std::move(cancelled),
                                   .max_reply = 1U << 20U,
                                   .on_data = [](std::string_view) { return false; }});
    return reply ? Result<int>{reply->status} : reply.failure();
}

}  // namespace

Webhook::Webhook() : thread_{[this] { deliver(); }} {}

Webhook::~Webhook() {
    const std::lock_guard lock{mutex_};
    end_ = io::now() + std::chrono::seconds{1};
    changed_.notify_one();
}

void Webhook::set_url(const std::string& url) {
    const std::lock_guard lock{mutex_};
    redirected_ = redirected_ || url != queue_.url();
    queue_.set_url(url);
    changed_.notify_one();
}

void Webhook::send(std::string json) {
    const std::lock_guard lock{mutex_};
    queue_.push(std::move(json));
    changed_.notify_one();
}

WebhookState Webhook::state() const {
    const std::lock_guard lock{mutex_};
    return queue_.state();
}

bool Webhook::past_end() const {
    return end_ != kNever && (queue_.empty() || queue_.state().failure || io::now() >= end_);
}

void Webhook::deliver() {
    pthread_setname_np(pthread_self(), "webhook");
    const auto cancelled = [this] {
        const std::lock_guard lock{mutex_};
        return redirected_ || past_end();
    };
    std::unique_lock lock{mutex_};
    while (!past_end()) {
        if (io::now() < queue_.due()) {
            changed_.wait_until(lock,
                                io::to_steady(std::min<Instant>(queue_.due(), io::now() + std::chrono::hours{1})));
            continue;
        }
        redirected_ = false;
        std::string url = queue_.url();
        std::string json = queue_.front();
        lock.unlock();
        const Result<int> status = post_json(std::move(url), std::move(json), cancelled);
        lock.lock();
        if (!redirected_) {
            queue_.settle(status, io::now());
        }
    }
}

}  // namespace headroom::control
