#pragma once

#include <deque>

#include "base/result.hpp"
#include "transports/segments/first_program.hpp"

namespace headroom::transports {

/// The decoding times of the first and the last frame of a segment's main component.
struct FrameSpan {
    Pcr first;
    Pcr last;

    /// Nothing if it has no time stamp.
    static std::optional<FrameSpan> of(std::span<const Packet> packets, const tables::Pmt& pmt);
};

/// The sound of a separate rendition, which waits to be put among the packets of the main segments. Renditions number
/// and cut their segments differently, so only time stamps say what belongs together.
class AudioQueue {
public:
    struct Pes {
        Pcr pts;
        std::vector<Packet> packets;
    };

    /// Takes the first audio component of a segment.
    std::optional<Failure> push(std::span<const Packet> packets);
    /// Nothing until a segment has come.
    const std::optional<tables::Component>& component() const { return component_; }

    /// Whether no later segment could add to what `take` would give.
    bool covers(const FrameSpan& span, bool after_discontinuity) const;
    /// The sound of that span. Whatever came before it is dropped.
    std::vector<Pes> take(const FrameSpan& span, bool after_discontinuity);

private:
    /// The places of the first PES packet of the span, and of the one after its last.
    std::pair<std::size_t, std::size_t> find(const FrameSpan& span, bool after_discontinuity) const;
    void drop_first(std::size_t count);

    FirstProgram program_;
    std::optional<tables::Component> component_;
    std::deque<Pes> queue_;
    std::size_t held_packets_ = 0;
};

/// The main segment with that sound before the frames that are decoded at the same time.
std::vector<Packet> interleave(std::span<const Packet> main, const tables::Pmt& pmt,
                               std::vector<AudioQueue::Pes> sound);

}  // namespace headroom::transports
