#include "core/input/window_rule.hpp"

namespace headroom::mux {
namespace {

using namespace std::chrono_literals;

constexpr Duration kVideoSafety = 15ms;
constexpr Duration kAudioSafety = 1500us;

WindowRule::Kind kind_of(const Route& route) {
    using Kind = WindowRule::Kind;
    if (route.pcr_only) {
        return Kind::punctual;
    }
    switch (route.coding.kind) {
        case tables::Kind::video:
            return Kind::video;
        case tables::Kind::audio:
            return Kind::audio;
        case tables::Kind::data:
            return Kind::bulk;
        default:
            return Kind::punctual;
    }
}

}  // namespace

void WindowRule::configure(const Route& route, const OutputTiming& timing) {
    kind_ = kind_of(route);
    receivers_ = timing.receivers;
    max_delay_ = timing.max_delay;
    // Even the most urgent packet may find the next slots taken by a PCR and by the reserve.
    safety_ = kind_ == Kind::video ? kVideoSafety + 2 * timing.slot : kAudioSafety + 3 * timing.slot;
    least_margin_ = kind_ == Kind::video ? Duration::zero() : -kLongestAudioCatchUp;
    // At a variable rate, a receiver that times packets by the PCRs around them can be off by a PCR interval.
    room_guard_ = timing.slot > Duration::zero() ? Duration{200us} : Duration{40ms};
}

void WindowRule::set_advance(Advance advance) {
    hold_ = advance.clock_lag();
    hold_ -= kind_ == Kind::video ? advance.video : kind_ == Kind::audio ? advance.audio : Advance::Time{};
}

}  // namespace headroom::mux
