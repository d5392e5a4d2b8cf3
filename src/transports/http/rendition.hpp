#pragma once

#include "transports/http/media_track.hpp"
#include "transports/segments/audio_queue.hpp"

namespace headroom::transports::hls {

/// An audio rendition with a playlist of its own. When it fails, the pictures go on without it.
class Rendition {
public:
    Rendition(Origin& origin, Remuxer& remuxer, Download& download)
        : download_{&download}, track_{origin, remuxer, download, true} {}

    void set_place(const AudioRendition& listed, const std::string& master_url);

    /// Its sound for those pictures, on that PID. It waits for any that is late, as long as the pictures
    /// can. `target` is the target duration of those.
    std::vector<AudioQueue::Pes> sound_for(const FrameSpan& span, bool after_discontinuity, Pid pid, Duration target);
    /// Nothing until a segment has come.
    std::optional<tables::Component> component(Pid pid) const;

private:
    Duration time_allowed(Duration target) const;
    std::optional<Failure> download_for(const FrameSpan& span, bool after_discontinuity, Instant deadline);

    Download* download_;
    MediaTrack track_;
    std::string language_;
    AudioQueue queue_;
    std::optional<Failure> failure_;  // For the last pictures.
    unsigned counter_ = 0;
};

}  // namespace headroom::transports::hls
