#include "core/input/retimer.hpp"

namespace headroom::mux {
namespace {

using namespace std::chrono_literals;

/// Each growth of the clock's lag is a discontinuity, so it allows for frames that will be later still. It also gives
/// video the margin that it needs to share a multiplex.
constexpr Duration kSpareMargin = 250ms;
constexpr Duration kLeastVideoMargin = 2ms;
constexpr Duration kTightAudioMargin = 10ms;
constexpr Duration kEarlinessIgnored = 2ms;

Advance::Time advance_for(Duration margin) {
    return std::chrono::ceil<Advance::Time>(kSpareMargin - margin);
}

}  // namespace

void Retimer::observe_video(Duration margin, Duration lead, Instant now) {
    now_ = now;
    if (margin > lead + kEarlinessIgnored) {
        last(Fault::video_early) = now;
    } else if (margin < kLeastVideoMargin) {
        last(Fault::video_late) = now;
        advance_.video = margin + advance_.video < kLeastVideoMargin ? advance_for(margin) : advance_.video;
    }
}

void Retimer::observe_audio(Duration margin, Duration lead, Duration tolerance, Instant now) {
    now_ = now;
    if (margin > lead + kEarlinessIgnored) {
        last(Fault::audio_early) = now;
    } else if (margin < Duration::zero()) {
        last(Fault::audio_late) = now;
        advance_.audio = margin + advance_.audio < -tolerance ? advance_for(margin) : advance_.audio;
    }
    last_tight_audio_ = margin + advance_.audio < kTightAudioMargin ? now : last_tight_audio_;
}

void Retimer::start_time_base(Instant now) {
    now_ = now;
    advance_ = needed_advance();
}

Advance Retimer::needed_advance() const {
    const auto is_needed = [&](Fault fault) { return is_recent(last_seen_[static_cast<std::size_t>(fault)]); };
    return {is_needed(Fault::video_late) ? advance_.video : Advance::Time{},
            is_needed(Fault::audio_late) ? advance_.audio : Advance::Time{}};
}

bool Retimer::mends(Fault fault) const {
    return is_recent(last_seen_[static_cast<std::size_t>(fault)]) ||
           (fault == Fault::video_late && advance_.video > Duration::zero()) ||
           (fault == Fault::audio_late && advance_.audio > Duration::zero());
}

}  // namespace headroom::mux
