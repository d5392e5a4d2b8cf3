#pragma once

#include <condition_variable>
#include <mutex>
#include <thread>

#include "daemon/alarms/webhook_queue.hpp"

namespace headroom::control {

/// Posts events in order, on a thread of its own. No call waits for the network.
class Webhook {
public:
    Webhook();
    Webhook(const Webhook&) = delete;
    Webhook& operator=(const Webhook&) = delete;
    /// What waits gets one more second, unless the receiver is failing.
    ~Webhook();

    /// Empty for none.
    void set_url(const std::string& url);
    void send(std::string json);
    WebhookState state() const;

private:
    void deliver();
    bool past_end() const;

    mutable std::mutex mutex_;
    std::condition_variable changed_;
    WebhookQueue queue_;
    Instant end_ = kNever;
    bool redirected_ = false;  ///< The URL has changed under the request that is out.
    std::jthread thread_;
};

}  // namespace headroom::control
