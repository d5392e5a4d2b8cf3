#pragma once

#include "core/input/component_reader.hpp"
#include "core/monitor/indicators.hpp"
#include "core/schedule/transport_buffer.hpp"

namespace headroom::monitor {

/// A programme's clock as a receiver has it: the last PCR, running on.
struct ReceiverClock {
    Pcr pcr;
    Instant time = kNever;  ///< When that came; kNever until one has.
    unsigned base = 0;      ///< Rises with each new time base.

    void push(const Packet& packet, Instant now);
    Instant time_of(TimeStamp stamp) const { return time + (stamp - TimeStamp{pcr}); }
};

/// A frame's margin is the time from the arrival of its last byte to its decoding.
class Margins {
public:
    void add(Duration margin, Instant now);

    /// Each is nothing if there has been no frame. The second is of the last five to ten seconds.
    std::optional<Duration> least() const;
    std::optional<Duration> recent(Instant now) const;
    std::uint64_t late_frames() const { return late_frames_; }
    Instant last_late() const { return last_late_; }

private:
    Duration least_ = Duration::max();
    std::array<Duration, 2> recent_{Duration::max(), Duration::max()};
    Instant recent_since_ = kLongAgo;
    std::uint64_t late_frames_ = 0;
    Instant last_late_ = kLongAgo;
};

/// Counts the overflows of a transport buffer, and the seconds in which it was never empty.
class TransportBufferCheck {
public:
    /// `slot` is how long the packet takes to arrive, during which the buffer drains too.
    void push(Instant time, Duration slot, std::int64_t leak_rate, Faults& faults);

private:
    mux::TransportBuffer buffer_{mux::kSystemLeak};
    std::int64_t leak_rate_ = mux::kSystemLeak;
    Instant last_empty_;
};

/// Runs the decoder model of ISO/IEC 13818-1, 2.4.2, on one video or audio PID. The sizes of video buffers are not
/// checked.
class DecoderCheck {
public:
    struct Context {
        Instant time;
        Duration slot;
        Receivers receivers;
        Margins& margins;
        Faults& faults;
    };

    /// `clock` outlives it.
    DecoderCheck(const mux::ComponentType& type, const ReceiverClock& clock) : reader_{type}, clock_{&clock} {}

    bool is_for(const mux::ComponentType& type, const ReceiverClock& clock) const {
        return reader_.type() == type && clock_ == &clock;
    }
    bool is_video() const { return reader_.frames() == nullptr; }

    /// Takes any packet that has no transport error.
    void push(const Packet& packet, const Context& context);
    /// Enough for a clear packet of video that starts nothing.
    void continue_picture(Instant time) { last_arrival_ = time; }
    void note_loss() { decoding_ = kNever; }

private:
    void push_video(const Packet& packet, const Context& context);
    void push_audio(const Packet& packet, const Context& context);

    Instant last_arrival_;
    Instant decoding_ = kNever;  // Of the picture that is arriving.
    mux::ComponentReader reader_;
    const ReceiverClock* clock_;
    unsigned base_ = 0;
    TransportBufferCheck transport_buffer_;
};

}  // namespace headroom::monitor
