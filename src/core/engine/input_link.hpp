#pragma once

#include <array>
#include <atomic>
#include <string>

#include "core/input/feed_update.hpp"

namespace headroom::engine {

/// Carries updates from one input to one output, which may be on any two threads. Neither ever waits: while the output
/// has not taken the earlier updates, the input keeps what is new for a later one.
class InputLink {
public:
    struct Update {
        bool is_settled = false;  ///< See LinkedInput for these two.
        std::string why_empty;
        mux::FeedUpdate feed;
    };

    /// For the input. Null if there is no room for an update.
    Update* claim() { return has_room(written_) ? &updates_[written_ % kDepth] : nullptr; }
    void publish() { written_.store(written_.load(std::memory_order_relaxed) + 1, std::memory_order_release); }
    /// It has published all that had come by this time.
    void set_complete_until(Instant time) { complete_until_.store(time, std::memory_order_release); }
    /// Whether the input has ended, and the output has sent its last packet.
    bool is_drained() const { return is_drained_.load(std::memory_order_relaxed); }

    /// For the output. Null if there is no update.
    Update* receive() { return read_ != written_ ? &updates_[read_ % kDepth] : nullptr; }
    void recycle() { read_.store(read_.load(std::memory_order_relaxed) + 1, std::memory_order_release); }
    Instant complete_until() const { return complete_until_.load(std::memory_order_acquire); }
    void set_drained(bool is_drained) { is_drained_.store(is_drained, std::memory_order_relaxed); }

private:
    static constexpr std::uint64_t kDepth = 2;

    bool has_room(std::uint64_t written) const { return written - read_ < kDepth; }

    // Both ends look at these once a round, so they share a cache line.
    std::atomic<std::uint64_t> written_ = 0;
    std::atomic<std::uint64_t> read_ = 0;
    std::atomic<Instant> complete_until_ = kLongAgo;
    std::atomic<bool> is_drained_ = false;
    std::array<Update, kDepth> updates_;
};

}  // namespace headroom::engine
