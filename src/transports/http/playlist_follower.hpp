#pragma once

#include "transports/http/playlist.hpp"
#include "transports/segments/segment_joiner.hpp"

namespace headroom::transports::hls {

/// Keeps the place in a media playlist through its reloads.
class PlaylistFollower {
public:
    /// How much of a live playlist is taken, counting back from its end.
    struct Reach {
        Duration usual;  ///< Where it is joined.
        Duration most;   ///< A place that lies further back is given up.
    };

    /// `began` is when its loading started.
    void update(MediaPlaylist playlist, Instant began, Reach reach);

    /// Null if the playlist has no more.
    const Segment* next() const;
    std::int64_t sequence() const { return next_.value_or(0); }
    /// The same as its playlist counts it.
    std::int64_t written_sequence() const { return sequence() - renumbering_; }
    bool is_last() const { return sequence() + 1 >= playlist_.end_sequence(); }
    /// What lies before the next segment.
    Seam seam() const;
    /// Goes on to the one after it.
    void advance();
    void skip();

    bool has_ended() const { return playlist_.has_ended; }
    Duration target_duration() const { return playlist_.target_duration; }
    /// RFC 8216, 6.3.4 allows no sooner reload.
    Instant reload_at() const { return reload_at_; }
    Instant last_change() const { return last_change_; }
    /// The segments that were left out since the last call.
    std::uint64_t take_skipped() { return std::exchange(skipped_, 0); }

private:
    /// The number of the last segment from which the rest of the playlist is that long; or else of its first.
    std::int64_t sequence_before_end(Duration length) const;

    MediaPlaylist playlist_;
    std::optional<std::int64_t> next_;
    std::int64_t renumbering_ = 0;  // It is added to the numbers of a playlist that fails to count.
    Seam seam_;
    Instant reload_at_ = kLongAgo;
    Instant last_change_ = kLongAgo;
    std::uint64_t skipped_ = 0;
};

}  // namespace headroom::transports::hls
