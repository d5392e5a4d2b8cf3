#pragma once

#include "engine/way.hpp"

namespace headroom::engine {

/// Fills an input's feed from the best of its ways. Where two carry the same packets, it goes from one to the other
/// at the very packet, so outputs see one unbroken stream.
class Splicer {
public:
    /// The feed outlives it.
    Splicer(mux::Feed& feed, bool offline) : feed_{&feed}, offline_{offline} {}

    /// An inlet that it has already keeps its way.
    void configure(const std::vector<std::shared_ptr<Inlet>>& inlets, const lineup::Failover& settings, Instant now);
    /// Switches if it must, and passes on what has come.
    void tick(Instant now);

    mux::Failover& failover() { return failover_; }
    const mux::Failover& failover() const { return failover_; }

private:
    bool can_switch_unseen(const Way& silent) const;
    void splice(Way& way, Instant now);
    bool align(Way& way);
    void pass_on(Way& way, Instant now);

    mux::Feed* feed_;
    bool offline_;
    std::vector<std::unique_ptr<Way>> ways_;
    mux::Failover failover_;
    mux::Index to_skip_ = 0;  // Packets other than NULLs that the way on air has yet to catch up with.
};

/// Whether the packets of an address come when their source sends them, and not when they are asked for.
bool is_live(const lineup::Address& address, bool offline);

}  // namespace headroom::engine
