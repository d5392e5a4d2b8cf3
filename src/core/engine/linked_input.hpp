#pragma once

#include <functional>
#include <map>
#include <memory>
#include <string>

#include "core/engine/input_link.hpp"
#include "core/input/feed_replica.hpp"
#include "core/plan/plan.hpp"

namespace headroom::engine {

/// The one reason for an input to bring no programme that is no fault.
inline constexpr std::string_view kInputIsStarting = "it is starting";

/// What an output is given to read one input.
struct Connection {
    std::shared_ptr<InputLink> link;
    tables::Charset charset;
    Duration recovery{};  ///< See mux::Source.
};

/// By the name of the output, and then of the input.
using Connections = std::map<std::string, std::map<std::string, Connection>>;

/// An input as one output has it. It belongs to the output, and so goes with it from one thread to another.
class LinkedInput {
public:
    using OldestNeeded = std::function<mux::Index(const mux::Feed&)>;

    LinkedInput(std::string name, Connection connection, OldestNeeded oldest_needed)
        : connection_{std::move(connection)},
          feed_{[this] { return oldest_needed_(feed_); }},
          name_{std::move(name)},
          oldest_needed_{std::move(oldest_needed)} {}

    /// False if that is the connection of another stream, which needs a LinkedInput of its own.
    bool try_reconnect(const Connection& connection) {
        const bool is_same_stream = connection.link == connection_.link;
        connection_ = is_same_stream ? connection : connection_;
        return is_same_stream;
    }

    /// Takes what the input has published. Nothing else changes what it holds.
    void update() {
        InputLink& link = *connection_.link;
        feed_.set_complete_until(link.complete_until());
        while (InputLink::Update* update = link.receive()) {
            is_settled_ = update->is_settled;
            why_empty_ = update->why_empty;
            feed_.apply(update->feed);
            link.recycle();
        }
        if (feed_.ended()) {
            link.set_drained(oldest_needed_(feed_) >= feed_.packets().end());
        }
    }
    /// The next `update` gives it all that had come by this time.
    Instant complete_until() const { return connection_.link->complete_until(); }

    const std::string& name() const { return name_; }
    const mux::FeedReplica& feed() const { return feed_; }
    /// The input as plans see it.
    mux::Source source() const { return {&feed_, connection_.charset, connection_.recovery}; }
    /// Whether waiting any longer for its first tables is pointless.
    bool settled() const { return is_settled_; }
    /// Why it brings no programme; or an empty string.
    const std::string& why_empty() const { return why_empty_; }

private:
    Connection connection_;
    bool is_settled_ = false;
    std::string why_empty_;
    mux::FeedReplica feed_;
    std::string name_;
    OldestNeeded oldest_needed_;
};

}  // namespace headroom::engine
