#include "transports/http/playlist_follower.hpp"

namespace headroom::transports::hls {
namespace {

/// A cache may give a copy that is older than the last by this many segments. A greater fall is a restart.
constexpr std::int64_t kOldestCopy = 2;

/// FFmpeg numbers a playlist of byte ranges from zero however far it has slid. This says by how many segments it has.
std::int64_t unnumbered_slide(const MediaPlaylist& before, const MediaPlaylist& after) {
    if (before.segments.empty() || !before.segments.back().resource.range ||
        after.first_sequence != before.first_sequence) {
        return 0;
    }
    const Resource& last = before.segments.back().resource;
    const auto same = std::ranges::find_if(after.segments, [&](const Segment& each) {
        return each.resource.uri == last.uri && each.resource.range == last.range;
    });
    return same == after.segments.end()
               ? 0
               : std::max<std::int64_t>(0, std::ssize(before.segments) - 1 - (same - after.segments.begin()));
}

}  // namespace

std::int64_t PlaylistFollower::sequence_before_end(Duration length) const {
    std::size_t place = playlist_.segments.size();
    for (Duration sum{}; place > 0 && (sum < length || sum == Duration::zero());) {
        sum += playlist_.segments[--place].duration;
    }
    return playlist_.first_sequence + static_cast<std::int64_t>(place);
}

void PlaylistFollower::update(MediaPlaylist playlist, Instant began, Reach reach) {
    reload_at_ = began + playlist.target_duration / 2;
    last_change_ = last_change_ == kLongAgo ? began : last_change_;
    if (playlist.segments.empty() && !playlist.has_ended) {  // Its number says nothing yet.
        playlist_.target_duration = playlist.target_duration;
        return;
    }
    playlist.first_sequence += renumbering_;
    const std::int64_t slide = unnumbered_slide(playlist_, playlist);
    playlist.first_sequence += slide;
    renumbering_ += slide;
    const std::int64_t growth = playlist.end_sequence() - playlist_.end_sequence();
    const bool restarts =
        next_ && (growth < -kOldestCopy || (growth <= 0 && playlist_.has_ended && !playlist.has_ended));
    const bool is_new = !next_ || restarts || growth > 0;
    if (!is_new && growth < 0) {
        return;
    }
    playlist_ = std::move(playlist);
    if (is_new && !playlist_.segments.empty()) {
        last_change_ = began;
        // Waiting a little longer than a segment makes the reloads pass through every moment between two segments. So
        // the peak of the backlog shows the source's clock, and not the phase of the reloads.
        reload_at_ = began + std::max(playlist_.segments.back().duration, playlist_.target_duration / 4) * 51 / 50;
    }
    const std::int64_t start = playlist_.has_ended ? playlist_.first_sequence : sequence_before_end(reach.usual);
    if (!next_ || restarts) {
        next_ = start;
        seam_ = {true};
    } else if (*next_ < (playlist_.has_ended ? start : sequence_before_end(reach.most))) {
        skipped_ += static_cast<std::uint64_t>(start - *next_);
        next_ = start;
        seam_ = {true};
    }
}

const Segment* PlaylistFollower::next() const {
    const std::int64_t place = sequence() - playlist_.first_sequence;
    return place >= 0 && place < std::ssize(playlist_.segments) ? &playlist_.segments[place] : nullptr;
}

Seam PlaylistFollower::seam() const {
    return {seam_.is_discontinuity || next()->is_discontinuity, seam_.missing};
}

void PlaylistFollower::advance() {
    seam_ = {};
    next_ = sequence() + 1;
}

void PlaylistFollower::skip() {
    seam_ = {seam().is_discontinuity, std::min(seam_.missing + next()->duration, 10 * kLongestSegment)};
    next_ = sequence() + 1;
    ++skipped_;
}

}  // namespace headroom::transports::hls
