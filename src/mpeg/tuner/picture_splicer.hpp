#pragma once

#include <deque>
#include <functional>

#include "mpeg/tuner/program_tracker.hpp"

namespace headroom::tuner {

/// Joins a low-rate copy to its channel at one of the channel's random access points. The two have the same PIDs and
/// time stamps. No picture or sound is lost or doubled, and counters, PCRs and DTSs run on.
class PictureSplicer {
public:
    using Sink = std::function<void(const Packet&)>;

    explicit PictureSplicer(Sink sink) : sink_{std::move(sink)} {}

    void push_copy(const Packet& packet);
    void push_channel(const Packet& packet);
    /// No more of the copy comes, so the channel follows from its next random access point.
    void end_copy();
    /// What came as the copy was spliced already, so the channel follows from its next packet.
    void hand_over();

    bool needs_copy() const { return phase_ != Phase::channel; }
    /// Whether it changes nothing but counters from now on.
    bool is_settled() const;

private:
    /// In `closing` the copy's video has ended, and its other PIDs go on to the end of a PES packet.
    enum class Phase { copy, closing, channel };

    struct Stream {
        std::optional<unsigned> counter;    // The last that was written.
        std::optional<unsigned> offset;     // Added to the source's.
        std::optional<Pcr> written_pts;     // The greatest.
        std::optional<Pcr> first_held_pts;  // While closing.
        std::size_t bytes_left = 0;         // Of the copy's PES packet.
        bool closed = false;
        bool resumed = false;
    };
    struct Entry {
        ProgramTracker::Place place;
        Pcr pts;
    };

    void follow_clock(const Packet& packet);
    void pump();
    bool pass_copy(const Packet& packet);
    void begin_closing();
    void note_held(const Packet& packet);
    void close_copy(const Packet& packet);
    void write_copy(const Packet& packet);
    void switch_to_channel();
    void pass_channel(Packet packet, ProgramTracker::Place place);
    void write_clock(Pid pid, Pcr time);
    bool keeps_video(Packet& packet, ProgramTracker::Place place);
    void write(Packet packet);

    Sink sink_;
    Phase phase_ = Phase::copy;
    ProgramTracker copy_;
    ProgramTracker channel_;
    std::deque<Packet> waiting_;  // Of the copy.
    std::deque<Packet> held_;     // Of the channel, up to `next_place_`.
    ProgramTracker::Place next_place_ = 0;
    std::deque<Entry> entries_;
    std::optional<Pcr> channel_pts_;  // The greatest so far.
    bool copy_ended_ = false;
    std::size_t closing_packets_ = 0;
    std::map<Pid, Stream> streams_;
    Entry entry_{};
    bool near_entry_ = true;  // Leading pictures may still come.
    bool dropping_picture_ = false;
    std::optional<Pcr> written_dts_;
    std::optional<Pcr> written_pcr_;
    std::optional<Pcr> channel_clock_;
    bool clock_resumed_ = false;
    bool handed_over_ = false;
};

}  // namespace headroom::tuner
