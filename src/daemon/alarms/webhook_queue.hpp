#pragma once

#include <deque>
#include <optional>
#include <string>

#include "base/result.hpp"
#include "headroom/time.hpp"

namespace headroom::control {

struct WebhookState {
    std::uint64_t sent = 0;
    std::uint64_t dropped = 0;
    std::optional<std::string> failure;  ///< Of the last try.
};

/// Which event goes to the webhook next, and when.
class WebhookQueue {
public:
    static constexpr std::size_t kCapacity = 2'000;

    /// What waits goes to a new URL at once. Without a URL, it is dropped.
    void set_url(const std::string& url);
    const std::string& url() const { return url_; }

    /// A full queue drops the oldest event but the one that is being tried.
    void push(std::string body);
    bool empty() const { return events_.empty(); }
    const std::string& front() const { return events_.front(); }
    /// When `front` is to be tried.
    Instant due() const { return events_.empty() ? kNever : next_try_; }
    /// Takes the HTTP status that `front` was answered with, or why there was none.
    void settle(const Result<int>& status, Instant now);

    const WebhookState& state() const { return state_; }

private:
    void start_afresh();

    std::string url_;
    std::deque<std::string> events_;
    WebhookState state_;
    Instant next_try_ = kLongAgo;
    Duration back_off_{};
    int refusals_ = 0;
};

}  // namespace headroom::control
