#pragma once

#include "core/schedule/batch.hpp"
#include "core/schedule/transport_buffer.hpp"

namespace headroom::mux {

/// Offers packets to an Injector.
class PacketSource {
public:
    virtual ~PacketSource() = default;

    /// When its next packet may go; kNever if it has none.
    virtual Instant ready_at() const = 0;
    /// Writes that packet, but for its counter.
    virtual void fill(Packet& packet, Instant now) = 0;

    /// Since when it has wanted to send, if its own spacing is all that `ready_at` has waited for since.
    virtual Instant wanting_since() const { return ready_at(); }

    /// Whether the packet that it has just written is a copy of the one before.
    virtual bool has_repeated() const { return false; }
};

/// Puts the packets of its sources into free slots: within its limits, spaced for each source's transport buffer,
/// and with unbroken counters.
class Injector {
public:
    struct Limits {
        double share = 1;                     ///< Of the free slots.
        std::optional<std::int64_t> bitrate;  ///< Evenly spread.
        bool makes_up =
            false;         ///< What it could not send for a moment, it sends later, so that the limit is met over time.
        Duration slack{};  ///< If it does not make up, it still does for a wait of this length.
    };

    void set_limits(const Limits& limits);
    /// Earlier sources go first. Those that it had before keep their buffers; it does not own them.
    void set_sources(const std::vector<PacketSource*>& sources, std::int64_t leak_rate);
    /// Call when a source has become ready sooner than it said.
    void wake() { next_ = kLongAgo; }
    /// What it has not sent until now is not made up for.
    void forgive(Instant now) { paced_until_ = last_slot_ = now; }

    /// Its share is of `slots`, of which others may have taken some already.
    void process(Batch& batch, std::size_t slots);
    void process(Batch& batch) { process(batch, batch.free_slots.size()); }

    /// Whether a source has had a packet ready for a second, and no slot. One that makes up is starved when it is
    /// a second behind its bitrate or sees no slot for a second, and for ten more.
    bool starved(Instant now) const;
    std::uint64_t packets() const { return packets_; }

private:
    struct Entry {
        PacketSource* source;
        TransportBuffer buffer;
        Instant last_served = kLongAgo;

        Instant ready_at() const { return std::max(source->ready_at(), buffer.ready_at()); }
    };

    bool offer(Packet& packet, Instant time, Batch& batch);
    void pace(const Entry& entry, Instant time);
    /// Since when it has been owed a slot.
    Instant owed_since(const Entry& entry) const;

    Limits limits_;
    std::vector<Entry> entries_;
    Instant last_slot_ = kLongAgo;
    Instant fell_behind_at_ = kLongAgo;
    double credit_ = 0;
    Instant paced_until_ = kLongAgo;
    Instant next_ = kLongAgo;  // No source is ready before this.
    std::uint64_t packets_ = 0;
};

}  // namespace headroom::mux
