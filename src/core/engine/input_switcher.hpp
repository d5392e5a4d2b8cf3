#pragma once

#include "core/engine/redundant_source.hpp"

namespace headroom::engine {

/// Fills an input's feed from the best of its redundant sources. Where two carry the same packets, it goes from one to
/// the other at the very packet, so outputs see one unbroken stream.
class InputSwitcher {
public:
    /// The feed outlives it.
    InputSwitcher(mux::FeedWriter& feed, bool offline) : feed_{&feed}, offline_{offline} {}

    /// An address that it already has keeps its packets and its health.
    void configure(const std::vector<std::shared_ptr<SourceReceiver>>& source_receivers,
                   const lineup::Failover& settings, Instant now);
    /// Switches if it must, and passes on what has come.
    void tick(Instant now);

    mux::Failover& failover() { return failover_; }
    const mux::Failover& failover() const { return failover_; }

private:
    bool can_switch_unseen(const RedundantSource& silent) const;
    void splice(RedundantSource& redundant, Instant now);
    bool align(RedundantSource& redundant);
    void pass_on(RedundantSource& redundant, Instant now);

    mux::FeedWriter* feed_;
    bool offline_;
    std::vector<std::unique_ptr<RedundantSource>> redundant_sources_;
    mux::Failover failover_;
    mux::Index to_skip_ = 0;  // Packets other than NULLs that the source on air has yet to catch up with.
};

/// Whether the packets of an address come when their source sends them, and not when they are asked for.
bool is_live(const Address& address, bool offline);

}  // namespace headroom::engine
