#include "core/input/rap_finder.hpp"

#include "mpeg/tables/component_kind.hpp"
#include "mpeg/video/random_access.hpp"

namespace headroom::mux {

RapFinder::RapFinder(const Feed& feed, const tables::Pmt& pmt, Latency latency)
    : playhead_{feed, clock_pid_of(pmt), latency} {
    const auto is_video = [&](const tables::Component& each) {
        return coding_of(each, pmt).kind == tables::Kind::video;
    };
    if (const auto found = std::ranges::find_if(pmt.components, is_video); found != pmt.components.end()) {
        video_ = *found;
    }
}

bool RapFinder::comes(Instant from, Instant until) {
    if (!video_) {
        return true;
    }
    const PacketStore& store = playhead_.feed().packets();
    while (const auto run = playhead_.advance(from, until)) {
        for (Index index = run->first; index < run->first + run->count; ++index) {
            if (store.pid(index) == video_->pid &&
                video::is_random_access_point(store[index], video::codec_of(video_->stream_type))) {
                return true;
            }
        }
    }
    return false;
}

}  // namespace headroom::mux
