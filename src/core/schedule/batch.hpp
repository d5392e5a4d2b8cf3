#pragma once

#include "base/json/json.hpp"
#include "headroom/packet.hpp"

namespace headroom::mux {

/// A part of a batch, which is valid as long as that is.
struct Slice {
    Instant from;
    Instant until;
    std::span<const Packet> packets;
    std::span<const Instant> times;

    /// Takes off what comes before that time.
    Slice take_before(Instant time);
};

/// An output's packets for a stretch of time.
struct Batch {
    Instant from;
    Instant until;
    std::vector<Packet> packets;
    std::vector<Instant> times;             ///< When each is sent.
    std::vector<std::uint32_t> free_slots;  ///< The NULL packets that a stage may fill, in order.

    /// The next counter of each PID that stages fill. It runs on from batch to batch, and from stage to stage.
    std::array<std::uint8_t, kPidCount> counters{};

    WallTime wall;  ///< At `from`.

    void restart(Instant new_from, Instant new_until) {
        from = new_from;
        until = new_until;
        packets.clear();
        times.clear();
        free_slots.clear();
    }

    Slice whole() const { return {from, until, packets, times}; }

    void add_free_slot(Instant time) {
        free_slots.push_back(static_cast<std::uint32_t>(packets.size()));
        packets.push_back(kNullPacket);
        times.push_back(time);
    }

    /// Makes every sound NULL packet a free slot.
    void find_free_slots();

    /// Removes the slots that are still free.
    void close_up();
};

}  // namespace headroom::mux
