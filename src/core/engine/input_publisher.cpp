#include "core/engine/input_publisher.hpp"

namespace headroom::engine {

void InputPublisher::set_outputs(const std::vector<std::string>& names) {
    if (std::ranges::equal(subscribers_, names, {}, &Subscriber::output)) {
        return;
    }
    std::map<std::string, Subscriber> before;
    for (Subscriber& subscriber : std::exchange(subscribers_, {})) {
        before.emplace(std::string{subscriber.output}, std::move(subscriber));
    }
    for (const std::string& name : names) {
        auto kept = before.extract(name);
        subscribers_.push_back(kept ? std::move(kept.mapped()) : Subscriber{.output = name});
    }
}

void InputPublisher::set_state(bool is_settled, const std::string& why_empty) {
    if (is_settled != is_settled_ || why_empty != why_empty_) {
        is_settled_ = is_settled;
        why_empty_ = why_empty;
        ++state_changes_;
    }
}

void InputPublisher::publish(mux::FeedWriter& feed, Instant now) {
    for (Subscriber& subscriber : subscribers_) {
        if (feed.has_more_than(subscriber.cursor) || subscriber.told_state != state_changes_) {
            InputLink::Update* update = subscriber.link->claim();
            subscriber.waiting_since = update != nullptr ? kNever : std::min(subscriber.waiting_since, now);
            subscriber.is_given_up = now - subscriber.waiting_since > kLongestLag;
            if (update == nullptr) {
                continue;
            }
            subscriber.told_state = state_changes_;
            update->is_settled = is_settled_;
            update->why_empty = why_empty_;
            feed.describe(subscriber.cursor, update->feed);
            subscriber.link->publish();
        }
        subscriber.link->set_complete_until(now);
    }
}

mux::Index InputPublisher::oldest_needed() const {
    mux::Index oldest = mux::kEndless;
    for (const Subscriber& subscriber : subscribers_) {
        oldest = subscriber.is_given_up ? oldest : std::min(oldest, subscriber.cursor.end);
    }
    return oldest;
}

bool InputPublisher::are_drained() const {
    return std::ranges::all_of(subscribers_, [](const Subscriber& each) { return each.link->is_drained(); });
}

}  // namespace headroom::engine
