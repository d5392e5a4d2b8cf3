#include "daemon/alarms/webhook_queue.hpp"

#include <algorithm>
#include <array>

namespace headroom::control {
namespace {

constexpr Duration kFirstBackOff = std::chrono::milliseconds{500};
constexpr Duration kLongestBackOff = std::chrono::seconds{30};
/// An event that the receiver itself refuses must not hold up the others for ever.
constexpr int kMostRefusals = 5;

/// Whether the status says that the receiver is busy or away, whatever the event.
bool means_come_back_later(int status) {
    constexpr std::array kStatuses{408, 429, 502, 503, 504};
    return std::ranges::find(kStatuses, status) != kStatuses.end();
}

}  // namespace

void WebhookQueue::start_afresh() {
    next_try_ = kLongAgo;
    back_off_ = Duration::zero();
    refusals_ = 0;
}

void WebhookQueue::set_url(const std::string& url) {
    if (url == url_) {
        return;
    }
    url_ = url;
    start_afresh();
    state_.failure.reset();
    if (url.empty()) {
        state_.dropped += events_.size();
        events_.clear();
    }
}

void WebhookQueue::push(std::string body) {
    if (url_.empty()) {
        return;
    }
    if (events_.size() == kCapacity) {
        events_.erase(events_.begin() + 1);
        ++state_.dropped;
    }
    events_.push_back(std::move(body));
}

void WebhookQueue::settle(const Result<int>& status, Instant now) {
    if (status && *status / 100 == 2) {
        state_.failure.reset();
        ++state_.sent;
    } else {
        state_.failure = status ? "it answered " + std::to_string(*status) : status.error();
        refusals_ += status && !means_come_back_later(*status) ? 1 : 0;
        if (refusals_ < kMostRefusals) {
            back_off_ = std::clamp(back_off_ * 2, kFirstBackOff, kLongestBackOff);
            next_try_ = now + back_off_;
            return;
        }
        ++state_.dropped;
    }
    events_.pop_front();
    start_afresh();
}

}  // namespace headroom::control
