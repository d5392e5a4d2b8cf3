#pragma once

#include "transports/http/playlist_follower.hpp"
#include "transports/http/segment_loader.hpp"

namespace headroom::transports::hls {

/// One media playlist with its segments: that of the variant, or of an audio rendition.
class MediaTrack {
public:
    /// All three outlive it. A rendition is joined earlier, so that it has sound for the first pictures.
    MediaTrack(Origin& origin, Remuxer& remuxer, Download& download, bool is_rendition)
        : origin_{&origin}, download_{&download}, is_rendition_{is_rendition}, loader_{origin, remuxer, download} {}

    /// Where the playlist is: a reference in the document at `base`.
    void set_place(const std::string& reference, const std::string& base);
    /// The backlog is longer by that many segments.
    void set_spare_segments(int count) { spare_segments_ = count; }
    /// This and `load_next` give up at the deadline, or at their own limits.
    std::optional<Failure> reload(Instant deadline = kNever);
    /// For a playlist that the caller has loaded, from that URL after any redirects.
    void update(MediaPlaylist playlist, std::string url, Instant began);

    /// There must be a next segment. After a failure, the caller tries again or skips it.
    Result<LoadedSegment> load_next(Instant deadline = kNever);
    /// How often the next segment has been asked for.
    int attempts() const { return attempts_; }
    Instant first_attempt() const { return first_attempt_; }

    PlaylistFollower& follower() { return follower_; }
    const PlaylistFollower& follower() const { return follower_; }

private:
    Origin* origin_;
    Download* download_;
    bool is_rendition_;
    int spare_segments_ = 0;
    std::string reference_;
    std::string base_;
    std::string url_;
    PlaylistFollower follower_;
    SegmentLoader loader_;
    std::optional<std::int64_t> attempted_;
    int attempts_ = 0;
    Instant first_attempt_;
};

}  // namespace headroom::transports::hls
