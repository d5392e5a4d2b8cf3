#pragma once

#include "base/ring.hpp"
#include "core/input/packet_store.hpp"

namespace headroom::mux {

/// What came between a packet and the one before it on an output's PID.
enum class Gap : std::uint8_t { none, possible, certain };

/// A packet of an input that waits for a slot.
struct QueuedPacket {
    Index index = 0;
    Instant release;   ///< It may not go before this,
    Instant deadline;  ///< and should have gone by this.
    Gap gap = Gap::none;
    bool is_plain = false;  ///< It needs only a new PID and counter, as nearly all do.
    bool pcr_only = false;  ///< Only the programme's clock is sent in its place.
    bool starts_unit = false;
    bool is_first_of_time_base = false;
    bool is_copied = false;  ///< Its PidWriter has a copy, so its input need not keep it.
};

/// The packets of one PID that wait for slots, in their order. After `settle`, both releases and deadlines rise.
class WindowQueue {
public:
    bool empty() const { return packets_.empty(); }
    std::size_t size() const { return packets_.size(); }
    const QueuedPacket& front() const { return packets_.front(); }
    const QueuedPacket& operator[](std::size_t at) const { return packets_[at]; }
    const QueuedPacket& back() const { return packets_.back(); }

    void push(const QueuedPacket& packet) {
        packets_.push_back(packet);
        ++unsettled_;
    }
    /// The same for a packet that has no gap before it. It is written in place, since copying a value that has just
    /// been put together byte by byte stalls the processor.
    void push(Index index, Instant release, Instant deadline, std::uint8_t flags) {
        ++unsettled_;
        QueuedPacket& packet = packets_.extend();
        packet.index = index;
        packet.release = release;
        packet.deadline = deadline;
        packet.gap = Gap::none;
        packet.is_plain = (flags & PacketRecord::kPcr) == 0;
        packet.pcr_only = packet.is_first_of_time_base = packet.is_copied = false;
        packet.starts_unit = (flags & PacketRecord::kUnitStart) != 0;
    }
    void pop() { packets_.pop_front(); }
    void clear() { packets_.clear(); }
    /// Keeps only the packets before the next one that starts a unit. False if no such packet is queued.
    bool drop_from_next_unit();

    /// A PID keeps its order, and its packets leave `spacing` apart, so each has to go in time for those behind it.
    /// With `releases_sooner`, a packet may then also go before its release, though not before `now`.
    void settle(Duration spacing, bool releases_sooner, Instant now);
    /// The caller knows that the packets are in order, and have time to spare.
    void skip_settling() { unsettled_ = 0; }
    void postpone(Duration time);
    void release_by(Instant time);

    /// Those that are copied come first.
    std::size_t count_copied() const;
    void mark_copied(std::size_t at) {
        packets_[at].is_copied = true;
        packets_[at].is_plain = false;
    }

    std::size_t count_released_by(Instant time) const { return count_until(&QueuedPacket::release, time); }
    std::size_t count_due_by(Instant time) const { return count_until(&QueuedPacket::deadline, time); }

private:
    std::size_t count_until(Instant QueuedPacket::*field, Instant time) const;

    Ring<QueuedPacket> packets_;
    std::size_t unsettled_ = 0;  // At the back.
};

}  // namespace headroom::mux
