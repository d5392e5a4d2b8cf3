#include "transports/http/rendition.hpp"

#include <fmt/format.h>

#include "mpeg/tables/descriptor.hpp"

namespace headroom::transports::hls {

using namespace std::chrono_literals;

void Rendition::set_place(const AudioRendition& listed, const std::string& master_url) {
    track_.set_place(listed.uri, master_url);
    language_ = listed.language;
}

/// One that has failed already may only use time that the pictures have to spare.
Duration Rendition::time_allowed(Duration target) const {
    const Duration usual = 2 * target + 5s;
    const Duration kept = failure_ ? download_->wanted_length() / 2 : 1500ms;
    return download_->is_playing() ? std::min(usual, download_->backlog().length() - kept) : usual;
}

std::optional<Failure> Rendition::download_for(const FrameSpan& span, bool after_discontinuity, Instant deadline) {
    constexpr int kMostAttempts = 3;
    const Download::Timing& timing = download_->timing();
    PlaylistFollower& follower = track_.follower();
    std::optional<Failure> failure;
    while (!queue_.covers(span, after_discontinuity) && !timing.cancelled()) {
        const Instant start = std::max(timing.now() + (failure ? 500ms : 0ms),
                                       follower.next() == nullptr ? follower.reload_at() : kLongAgo);
        if (start >= deadline || (failure && failure_)) {
            return failure.value_or(failure_.value_or(Failure{"its playlist has no sound for the present pictures"}));
        }
        timing.sleep_until(start);
        // A server that has failed gets less time to answer than a segment lasts, so that the backlog can recover.
        const Instant answer_by = failure_ ? std::min(deadline, start + follower.target_duration() / 2) : deadline;
        if (follower.next() == nullptr) {
            failure = track_.reload(answer_by);
        } else if (follower.next()->is_gap) {
            follower.skip();
        } else {
            const auto segment = track_.load_next(answer_by);
            failure = segment ? queue_.push(segment->packets()) : segment.failure();
            if (!failure || failure_ || track_.attempts() >= kMostAttempts) {
                follower.advance();
            }
        }
    }
    return std::nullopt;
}

std::vector<AudioQueue::Pes> Rendition::sound_for(const FrameSpan& span, bool after_discontinuity, Pid pid,
                                                  Duration target) {
    const Duration allowed = std::max<Duration>(time_allowed(target), failure_ ? 0ms : 500ms);
    failure_ = download_for(span, after_discontinuity, download_->timing().now() + allowed);
    std::vector<AudioQueue::Pes> sound = queue_.take(span, after_discontinuity);
    if (failure_ && (sound.empty() || !track_.follower().has_ended())) {
        download_->warn(fmt::format("the sound{}: {}", language_.empty() ? "" : " in " + language_, failure_->message));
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
