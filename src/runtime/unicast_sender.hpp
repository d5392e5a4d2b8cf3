#pragma once

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "core/engine/engine.hpp"
#include "transports/egress.hpp"

namespace headroom::runtime {

/// Paces the unicast sessions of one engine to their destinations. Those that rest cost it nothing.
class UnicastSender {
public:
    using Removed = std::pair<std::unique_ptr<engine::Unicast>, std::shared_ptr<transports::Egress>>;

    /// The engine outlives it.
    explicit UnicastSender(engine::Engine& engine) : engine_{&engine} {}

    engine::Unicast& add(std::unique_ptr<engine::Session> session, std::shared_ptr<transports::Egress> egress,
                         Instant now);
    /// Gives back what `add` took, for another thread to destroy.
    Removed remove(const std::string& id);
    /// The way to a session that is to be changed. Null if there is none.
    engine::Unicast* wake(const std::string& id, Instant now);

    /// Does what is due, and returns when to be called again.
    Instant work(Instant now);
    std::size_t active() const { return active_.size(); }

private:
    struct Binding {
        engine::Unicast* unicast;
        std::shared_ptr<transports::Egress> egress;
        Instant last_working;  // When the egress last had no error.
    };

    static void serve(Binding& binding, Instant now);

    engine::Engine* engine_;
    std::map<std::string, Binding> bindings_;
    std::vector<Binding*> active_;
    Instant next_send_ = kLongAgo;
};

}  // namespace headroom::runtime
