#pragma once

#include "mux/batch.hpp"
#include "mux/transport_buffer.hpp"

namespace headroom::mux {

/// Offers the packets of one PID to an Injector.
class PacketSource {
public:
    virtual ~PacketSource() = default;

    /// When its next packet may go; kNever if it has none.
    virtual Instant ready_at() const = 0;
    /// Writes that packet, but for its counter.
    virtual void fill(Packet& packet, Instant now) = 0;
};

/// Puts the packets of its sources into free slots: within its limits, spaced for each source's transport buffer,
/// and with unbroken counters.
class Injector {
public:
    struct Limits {
        double share = 1;                     ///< Of the free slots.
        std::optional<std::int64_t> bitrate;  ///< Evenly spread.
    };

    Injector() : counters_(kPidCount) {}

    void set_limits(const Limits& limits) { limits_ = limits; }
    /// Earlier sources go first. Those that it had before keep their buffers; it does not own them.
    void set_sources(const std::vector<PacketSource*>& sources, std::int64_t leak_rate);
    /// Call when a source has become ready sooner than it said.
    void wake() { next_ = kLongAgo; }

    void process(Batch& batch);

    /// Whether a source has had a packet ready for a second, and no slot.
    bool starved(Instant now) const;
    std::uint64_t packets() const { return packets_; }

private:
    struct Entry {
        PacketSource* source;
        TransportBuffer buffer;
        Instant last_served = kLongAgo;

        Instant ready_at() const { return std::max(source->ready_at(), buffer.ready_at()); }
    };

    bool offer(Packet& packet, Instant time);

    Limits limits_;
    std::vector<Entry> entries_;
    std::vector<std::uint8_t> counters_;  // By PID, so that they outlive their sources.
    double credit_ = 0;
    Instant paced_until_ = kLongAgo;
    Instant next_ = kLongAgo;  // No source is ready before this.
    std::uint64_t packets_ = 0;
};

}  // namespace headroom::mux
