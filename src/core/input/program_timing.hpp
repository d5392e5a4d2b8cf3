#pragma once

#include "core/input/clock_selector.hpp"
#include "core/input/component_reader.hpp"
#include "core/input/retimer.hpp"
#include "core/input/retiming.hpp"
#include "core/schedule/transport_buffer.hpp"

namespace headroom::mux {

/// The timing of the programmes that share one PCR PID: where their clock comes from, and whether their frames come
/// in time by it.
class ProgramTiming {
public:
    /// A video or audio PID that goes by this clock.
    struct Component {
        Pid pid;
        ComponentReader reader;
        ProgramTiming* timing = nullptr;
        bool is_main = false;
        Index last_read = -1;
        TransportBuffer buffer{kAudioLeak};  // Audio that comes in a burst must wait for it.

        /// Takes each packet of the PID that has a payload and no transport error.
        void read(const PacketStore& store, StoredPacket stored) {
            const auto outcome = reader.push(stored.packet, stored.record);
            if (outcome != ComponentReader::Outcome::in_turn || reader.frames() != nullptr ||
                stored.record.has(PacketRecord::kUnitStart)) {
                timing->note(*this, store, stored.index, outcome);
            }
            last_read = stored.index;
        }
    };

    explicit ProgramTiming(Pid clock_pid) : clock_pid_{clock_pid} {}

    /// Weighs the packets that the clock's newest mark has given a time, and re-times the clock if they are late.
    /// Packets before `trusted_from` are left out, since a gap in the stream has made their times wrong.
    void weigh(const PacketStore& store, Timeline& marks, Index trusted_from, Duration audio_tolerance);
    Retiming retiming() const;

    Pid clock_pid() const { return clock_pid_; }
    const Retimer& retimer() const { return retimer_; }

    ClockSelector selector;
    std::vector<Component*> components;

private:
    void note(const Component& component, const PacketStore& store, Index index, ComponentReader::Outcome outcome);
    bool follows_evenly(const PacketStore& store, const Mark& before, const Mark& mark);
    void weigh_packet(const PacketRecord& record, Instant time, const Mark& mark, Duration audio_tolerance);

    Pid clock_pid_;
    Retimer retimer_;
    Ring<Index> unweighed_;  // All packets of audio, and the first and last of each picture.
    Index last_loss_ = -1;
    Duration last_interval_ = Duration::max() / 4;
    bool has_lost_audio_ = false;  // Since the last mark.
    bool was_from_dts_ = false;
};

}  // namespace headroom::mux
