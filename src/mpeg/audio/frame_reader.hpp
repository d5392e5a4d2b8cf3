#pragma once

#include "base/ring.hpp"
#include "mpeg/audio/frame_header.hpp"
#include "mpeg/decoder_window.hpp"

namespace headroom::audio {

/// Follows the frames of one audio PID, and works out when each of its packets may reach the decoder. A PES packet
/// has one PTS and often many frames, so the frames' headers give the rest of the times.
class FrameReader {
public:
    explicit FrameReader(Syntax syntax) : syntax_{syntax} {}

    /// Takes the next packet that has a payload. Nothing if the time of its frame is not known.
    std::optional<DecoderWindow> push(const Packet& packet);
    /// The time base has changed. It starts again at the next PTS.
    void restart();
    /// Packets were lost. It counts frames on as if none were missing, as a decoder may.
    void note_loss() { stamps_to_trust_ = 2; }
    /// Whether the last packet's times were counted across a loss, or across bytes that are no frame.
    bool is_estimating() const { return stamps_to_trust_ > 0; }

    /// How many frames ended in the last packet. The first has that packet's deadline, and the others follow it.
    unsigned frames_ended() const { return frames_ended_; }
    /// Whether it is the size of the buffer that limits the last packet's lead, and not the longest stay.
    bool fills_buffer(Receivers receivers) const { return fills_buffer_[static_cast<std::size_t>(receivers)]; }
    Ticks frame_duration() const { return format_.frame_duration; }
    /// That of the standards, or more for a stream which that could not carry. Zero until there has been a frame.
    std::int64_t leak_rate() const { return leak_rate_; }

private:
    struct Frame {
        std::int64_t end = 0;  // In bytes of the PID's payloads, which all pass through the decoder's buffer.
        TimeStamp time;
    };

    bool start_pes_packet(const Packet& packet);
    /// These two return how many bytes they have taken.
    std::size_t read_header(ByteView data);
    std::size_t read_body(ByteView data);
    void lose_sync();
    void start_frame(const FrameHeader& header);
    DecoderWindow window_for(TimeStamp deadline);

    Syntax syntax_;
    bool in_pes_packet_ = false;
    std::size_t pes_header_left_ = 0;
    std::optional<Pcr> pts_;  // For the next frame that starts.

    std::array<std::uint8_t, kLongestHeader> header_{};  // As much of one as the last packets held.
    std::size_t header_size_ = 0;
    std::optional<Pcr> header_pts_;
    std::size_t body_left_ = 0;
    std::optional<Pcr> time_;  // Of the last frame that has started.
    int stamps_to_trust_ = 0;  // After damage, the first PTS may be taken for that of the wrong frame.
    Format format_;
    std::size_t bytes_at_time_ = 0;
    std::int64_t leak_rate_ = 0;

    std::int64_t position_ = 0;
    std::int64_t empty_at_ = 0;  // The position at which the buffer was last empty.
    Ring<Frame> frames_;         // The whole ones that may still be in the buffer.
    unsigned frames_ended_ = 0;
    std::array<bool, 2> fills_buffer_{};
};

}  // namespace headroom::audio
