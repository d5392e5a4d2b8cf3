#pragma once

#include "core/input/feed.hpp"
#include "core/schedule/batch.hpp"
#include "core/schedule/window_queue.hpp"

namespace headroom::mux {

/// Writes the packets of one PID of an output: it keeps their continuity counter unbroken, and stamps their PCRs.
class PidWriter {
public:
    explicit PidWriter(Pid pid) : pid_{pid} {}

    /// From another source than before, it starts afresh but keeps its counter.
    void connect(const Feed& feed, Pid source, bool is_clock, Duration pcr_interval);
    /// It adds no more PCRs.
    void retire() { is_clock_ = false; }
    /// The output's own timing broke, so the next PCR is flagged.
    void break_clock() { clock_broken_ = anchor_.has_value(); }
    /// Where the programme's clock now runs further behind, a flagged PCR says so at once.
    void set_delay(Duration latency, const Mark* mark);
    /// Takes a mark that has no PCR packet of its own, unless it is on another time base than the last one sent.
    void follow(const Mark& mark);

    /// Writes the packet if it needs only a new PID and counter.
    bool write_plain(const QueuedPacket& queued, Batch& batch) {
        if (!queued.is_plain || !in_step_) {
            return false;
        }
        // The packet's bytes are written last, since the compiler must assume that they alias everything.
        const Packet& source = feed_->packets()[queued.index];
        const Pid pid = pid_;
        const unsigned counter = (source.counter() + counter_offset_) & 0x0FU;
        counter_ = counter;
        last_sent_ = queued.index;
        Packet& packet = batch.packets.emplace_back(source);
        packet.set_pid(pid);
        packet.set_counter(counter);
        return true;
    }
    /// Writes any packet. False if it was left out, so that the slot is still free.
    bool write(const QueuedPacket& queued, Instant time, Batch& batch);
    void write_pcr(Instant time, Batch& batch);

    /// Keeps a copy of a packet that is to wait long, and forgets those before `first_queued`.
    void copy(Index index, Index first_queued);

    void add_pcr_by(Instant time) { pcr_deadline_ = std::min(pcr_deadline_, time); }

    bool has_written() const { return counter_ && !aligns_counter_; }
    /// When a PCR must be added; kNever if the PID is no clock, or has had none yet.
    Instant pcr_deadline() const { return is_clock_ && anchor_ ? pcr_deadline_ : kNever; }

private:
    struct Copy {
        Index index;
        Packet packet;
    };

    const Packet& source_of(const QueuedPacket& queued);
    bool bridge_gap(const Packet& packet, Gap gap, Instant time);
    void stamp(Packet& packet, const QueuedPacket& queued, Instant time);

    Pid pid_;
    const Feed* feed_ = nullptr;
    Pid source_;
    Index last_sent_ = -1;
    std::optional<unsigned> counter_;  // The last that was sent.
    unsigned counter_offset_ = 0;
    bool aligns_counter_ = false;        // Only PCRs have gone so far, and the first payload must follow on from them.
    std::optional<Instant> seek_until_;  // While it looks for a unit start after a gap.
    bool in_step_ = false;               // The last packet was the input's own, whole.

    bool is_clock_ = false;
    bool clock_broken_ = false;
    Duration latency_{};
    Duration pcr_interval_{};
    std::optional<Mark> anchor_;  // The last PCR that was sent, as the input had it.
    Instant pcr_deadline_ = kNever;
    Ring<Copy> copies_;
};

}  // namespace headroom::mux
