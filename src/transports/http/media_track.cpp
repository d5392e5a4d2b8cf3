#include "transports/http/media_track.hpp"

namespace headroom::transports::hls {
namespace {

/// A segment may take twice its length on top of this.
constexpr Duration kLongestLoad = std::chrono::seconds{15};
/// A new segment may be found up to two target durations after the last. The backlog lasts this much longer.
constexpr Duration kLatenessAllowed = std::chrono::seconds{5};

}  // namespace

void MediaTrack::set_place(const std::string& reference, const std::string& base) {
    reference_ = reference;
    base_ = base;
}

std::optional<Failure> MediaTrack::reload(Instant deadline) {
    const Instant began = download_->timing().now();
    const auto document =
        origin_->get(reference_, base_, std::nullopt, kLargestPlaylist, std::min(deadline, began + kLongestLoad));
    auto playlist = document ? parse_playlist(document->body) : Failure{"the playlist: " + document.error()};
    if (!playlist) {
        return playlist.failure();
    }
    if (!std::holds_alternative<MediaPlaylist>(*playlist)) {
        return Failure{"a master playlist stands where a media playlist should"};
    }
    update(std::get<MediaPlaylist>(std::move(*playlist)), document->url, began);
    return std::nullopt;
}

void MediaTrack::update(MediaPlaylist playlist, std::string url, Instant began) {
    url_ = std::move(url);
    const Duration target = playlist.target_duration;
    if (!is_rendition_) {
        download_->set_usual_length((2 + spare_segments_) * target + kLatenessAllowed);
    }
    const Duration held = download_->backlog().length() - (is_rendition_ ? 2 * target : Duration::zero());
    follower_.update(std::move(playlist), began,
                     {download_->wanted_length() - held, download_->longest_length() + 2 * target - held});
}

Result<LoadedSegment> MediaTrack::load_next(Instant deadline) {
    const Instant now = download_->timing().now();
    attempts_ = std::exchange(attempted_, follower_.sequence()) == follower_.sequence() ? attempts_ + 1 : 1;
    first_attempt_ = attempts_ == 1 ? now : first_attempt_;
    if (follower_.seam().is_discontinuity || attempts_ > 1) {
        loader_.forget();
    }
    return loader_.load(*follower_.next(), follower_.written_sequence(), url_,
                        std::min(deadline, now + kLongestLoad + 2 * follower_.next()->duration));
}

}  // namespace headroom::transports::hls
