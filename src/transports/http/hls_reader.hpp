#pragma once

#include <list>

#include "transports/http/rendition.hpp"

namespace headroom::transports::hls {

/// Reads HLS into a backlog. It keeps its place from one run to the next.
class HlsReader {
public:
    /// All four outlive it.
    HlsReader(Origin& origin, Remuxer& remuxer, SegmentJoiner& joiner, Download& download)
        : origin_{&origin},
          remuxer_{&remuxer},
          joiner_{&joiner},
          download_{&download},
          main_{origin, remuxer, download, false} {}

    /// Starts from the playlist at the input's address, whose loading began at that time, and reads until something
    /// fails.
    Failure run(const Origin::Document& first, Instant began);
    /// The playlist should not be loaded again before this, unless one of its segments has failed.
    Instant reload_at() const { return main_.follower().next() != nullptr ? kLongAgo : main_.follower().reload_at(); }

private:
    std::optional<Failure> open_variant(const MasterPlaylist& master, const std::string& url);
    std::optional<Failure> take_segment();
    std::optional<Failure> join(const LoadedSegment& segment);
    std::vector<Packet> with_renditions(std::span<const Packet> packets, bool after_discontinuity);
    void count_segment(Duration length, Duration download_time);

    Origin* origin_;
    Remuxer* remuxer_;
    SegmentJoiner* joiner_;
    Download* download_;
    MediaTrack main_;
    std::list<Rendition> renditions_;
    std::string why_skipped_;
};

}  // namespace headroom::transports::hls
