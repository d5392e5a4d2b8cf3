#pragma once

#include <memory>
#include <string>
#include <vector>

#include "core/engine/input_link.hpp"
#include "core/input/feed_writer.hpp"

namespace headroom::engine {

/// The input's end of its links: it tells each of its outputs what is new.
class InputPublisher {
public:
    /// For an output that takes no update for longer than this, packets are no longer kept.
    static constexpr Duration kLongestLag = std::chrono::seconds{2};

    struct Subscriber {
        std::shared_ptr<InputLink> link = std::make_shared<InputLink>();
        mux::FeedCursor cursor;
        std::uint64_t told_state = 0;
        Instant waiting_since = kNever;
        bool is_given_up = false;
        std::string output;
    };

    /// The outputs that it had keep their links.
    void set_outputs(const std::vector<std::string>& names);
    void set_state(bool is_settled, const std::string& why_empty);
    void publish(mux::FeedWriter& feed, Instant now);

    /// The first packet that some output has yet to be told of.
    mux::Index oldest_needed() const;
    bool are_drained() const;
    const std::vector<Subscriber>& subscribers() const { return subscribers_; }

private:
    std::vector<Subscriber> subscribers_;
    std::uint64_t state_changes_ = 0;
    bool is_settled_ = false;
    std::string why_empty_;
};

}  // namespace headroom::engine
