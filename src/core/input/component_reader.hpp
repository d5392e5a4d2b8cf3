#pragma once

#include "core/input/packet_record.hpp"
#include "mpeg/audio/frame_reader.hpp"
#include "mpeg/tables/pmt.hpp"
#include "mpeg/video/codec.hpp"

namespace headroom::mux {

/// What the decoder model makes of a component.
struct ComponentType {
    video::Codec video = video::Codec::other;
    std::optional<audio::Syntax> audio;

    /// Nothing unless it is video or audio whose frames can be read. Still pictures have no deadline to speak of.
    static std::optional<ComponentType> of(const tables::Component& component, const tables::Pmt& pmt);
    bool operator==(const ComponentType&) const = default;
};

/// The longest that video may wait in a decoder: ISO/IEC 13818-1, 2.4.2.6 and 2.14.3.1.
constexpr Duration longest_stay(video::Codec codec) {
    return std::chrono::seconds{codec == video::Codec::mpeg2 ? 1 : 10};
}

/// How far the PTS of one picture may lie before that of the last.
inline constexpr Duration kLongestReordering = std::chrono::milliseconds{500};

/// The component whose DTS can stand in for PCRs: the first video, else the first audio; or the NULL PID.
Pid main_component_of(const tables::Pmt& pmt);
/// The PCR PID. A clear programme that names none gets its clock on its main component.
Pid clock_pid_of(const tables::Pmt& pmt);

/// Reads the packets of one video or audio PID, and gives each the window in which it may reach the decoder. A PES
/// packet of video is taken to hold one picture, as DVB and ATSC require.
class ComponentReader {
public:
    enum class Outcome : std::uint8_t { in_turn, repeated, after_loss };

    explicit ComponentReader(const ComponentType& type);

    /// Takes each packet that has a payload and no transport error, and completes its record.
    Outcome push(const Packet& packet, PacketRecord& record) {
        const unsigned step = (record.counter - std::exchange(counter_, record.counter)) & 0x0FU;
        if (step != 1 || frames_ || (record.flags & (PacketRecord::kUnitStart | PacketRecord::kScrambled)) != 0) {
            return push_slowly(packet, record, step);
        }
        complete(record);
        return Outcome::in_turn;
    }
    /// The same for packets of video that come in turn, and hold nothing but more of the picture.
    void continue_picture(std::span<PacketRecord> records) {
        const DecoderWindow window = window_;
        const auto flags = static_cast<std::uint8_t>(PacketRecord::kPayload | window_flags_);
        for (PacketRecord& record : records) {
            record.window = window;
            record.flags = flags;
        }
        counter_ = records.back().counter;
    }
    /// It gives no window until the next time stamp.
    void restart();
    /// Packets may be missing here. Until the next time stamp, it gives the earliest deadline that a packet can have.
    void note_loss();

    const ComponentType& type() const { return type_; }
    /// Null for video.
    const audio::FrameReader* frames() const { return frames_ ? &*frames_ : nullptr; }

private:
    Outcome push_slowly(const Packet& packet, PacketRecord& record, unsigned step);
    void start_picture(const Packet& packet, PacketRecord& record);
    void set_window(const std::optional<DecoderWindow>& window, bool is_estimate);
    void complete(PacketRecord& record) const {
        record.window = window_;
        record.flags |= window_flags_;
    }

    std::uint8_t counter_ = 0;
    bool has_counter_ = false;
    std::uint8_t window_flags_ = 0;  // These two are those of the last packet.
    DecoderWindow window_;
    ComponentType type_;
    std::optional<audio::FrameReader> frames_;
};

}  // namespace headroom::mux
