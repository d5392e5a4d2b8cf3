#pragma once

#include <map>

#include "mpeg/audio/frame_reader.hpp"
#include "mpeg/tables/component_kind.hpp"

namespace headroom::transports {

/// Knows when the pictures and the sound so far end, so that those after a discontinuity can follow on.
class FrameEnds {
public:
    void follow(const tables::Pmt& pmt);
    /// Takes each packet with its time stamps as they go on air.
    void push(const Packet& packet);

    /// How much more than `shift` the time stamps of these packets need, so that none of their frames overlaps one
    /// of the earlier frames.
    Ticks overlap(std::span<const Packet> packets, const tables::Pmt& pmt, Ticks shift) const;
    /// A new time base starts.
    void clear();

private:
    struct Track {
        bool is_video = false;
        std::optional<audio::FrameReader> frames;
        std::optional<Pcr> last_dts;
        Ticks step = std::chrono::milliseconds{40};
        std::optional<Pcr> decoding_end;
        std::optional<Pcr> showing_end;
    };

    std::map<Pid, Track> tracks_;
};

}  // namespace headroom::transports
