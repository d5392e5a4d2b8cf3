#include "transports/http/rendition.hpp"

#include <fmt/format.h>

#include "mpeg/tables/descriptor.hpp"

namespace headroom::transports::hls {

void Rendition::set_place(const AudioRendition& listed, const std::string& master_url) {
    track_.set_place(listed.uri, master_url);
    language_ = listed.language;
}

std::optional<Failure> Rendition::download_for(const FrameSpan& span, bool after_discontinuity) {
    constexpr int kMostAttempts = 3;
    const Download::Timing& timing = download_->timing();
    PlaylistFollower& follower = track_.follower();
    const Instant began = timing.now();
    std::optional<Failure> failure;
    while (!queue_.covers(span, after_discontinuity) && !timing.cancelled()) {
        // One that has failed for the last pictures too is not waited for, or they would fall ever further behind.
        const Instant deadline =
            began + (is_failing_ ? follower.target_duration() / 4 : follower.target_duration() * 2);
        if (failure && (is_failing_ || timing.now() > deadline)) {
            return failure;
        }
        timing.sleep_until(timing.now() + (failure ? follower.target_duration() / 4 : Duration::zero()));
        if (follower.next() == nullptr) {
            if (follower.reload_at() > deadline) {
                return Failure{"its playlist has no sound for the present pictures"};
            }
            timing.sleep_until(follower.reload_at());
            failure = track_.reload();
        } else if (follower.next()->is_gap) {
            follower.skip();
        } else {
            const auto segment = track_.load_next();
            failure = segment ? queue_.push(segment->packets()) : segment.failure();
            if (!failure || is_failing_ || track_.attempts() >= kMostAttempts) {
                follower.advance();
            }
        }
    }
    return std::nullopt;
}

std::vector<AudioQueue::Pes> Rendition::sound_for(const FrameSpan& span, bool after_discontinuity, Pid pid) {
    const auto failure = download_for(span, after_discontinuity);
    std::vector<AudioQueue::Pes> sound = queue_.take(span, after_discontinuity);
    is_failing_ = failure.has_value();
    if (failure && (sound.empty() || !track_.follower().has_ended())) {
        download_->warn(fmt::format("the sound{}: {}", language_.empty() ? "" : " in " + language_, failure->message));
    }
    for (AudioQueue::Pes& pes : sound) {
        for (Packet& packet : pes.packets) {
            packet.set_pid(pid);
            packet.set_counter(counter_++);
        }
    }
    return sound;
}

std::optional<tables::Component> Rendition::component(Pid pid) const {
    std::optional<tables::Component> component = queue_.component();
    if (component) {
        component->pid = pid;
    }
    if (component && !language_.empty()) {
        component->descriptors = tables::without_descriptors(component->descriptors, {tables::kLanguageTag});
        tables::append_descriptor(component->descriptors, tables::kLanguageTag, bytes_of(language_ + '\0'));
    }
    return component;
}

}  // namespace headroom::transports::hls
