#pragma once

#include "transports/backlog/download.hpp"
#include "transports/remux/remuxer.hpp"
#include "transports/segments/segment_joiner.hpp"

namespace headroom::transports {

/// Gathers what the child makes of a live source into short segments, and joins those.
class RemuxedStream {
public:
    /// It follows a discontinuity. All three outlive it.
    RemuxedStream(Download& download, SegmentJoiner& joiner, const Remuxer& remuxer);

    /// There may be none. It fails when the programme has made no headway for a while.
    std::optional<Failure> push(std::span<const Packet> packets);
    /// Joins what it still holds.
    std::optional<Failure> flush();

private:
    Download* download_;
    SegmentJoiner* joiner_;
    const Remuxer* remuxer_;
    std::vector<Packet> segment_;
    Instant last_frames_;
    Instant due_ = kNever;
    bool is_first_ = true;
};

}  // namespace headroom::transports
