#pragma once

#include <functional>

#include "core/input/feed_update.hpp"

namespace headroom::mux {

/// A feed on another thread than its writer's. It reads the writer's packets in place, and changes only in `apply`.
class FeedReplica : public Feed {
public:
    /// `oldest_needed` tells which packet its readers still need. It is asked when the writer has dropped some.
    explicit FeedReplica(std::function<Index()> oldest_needed) : oldest_needed_{std::move(oldest_needed)} {}

    /// Takes every update of its cursor, in order, and leaves it empty.
    void apply(FeedUpdate& update);
    void set_complete_until(Instant time) { complete_until_ = time; }
    /// The packets that the writer had dropped before this replica was told of them.
    std::uint64_t missed_packets() const { return missed_packets_; }

private:
    void take(const FeedUpdate::Description& description);

    Index writers_begin_ = 0;
    std::uint64_t missed_packets_ = 0;
    std::function<Index()> oldest_needed_;
    std::shared_ptr<const InputTables> held_tables_;
};

}  // namespace headroom::mux
