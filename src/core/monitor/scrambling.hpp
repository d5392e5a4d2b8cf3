#pragma once

#include "core/monitor/alarms.hpp"
#include "core/plan/plan.hpp"

namespace headroom::monitor {

/// Notices a service that is clear when it should be scrambled, or the reverse. It goes by samples of the video
/// and audio, and so costs nothing for each packet.
class ScramblingCheck {
public:
    /// Call a few times a second. Gives the alarm that holds, or null.
    const AlarmKind* update(const mux::PlannedService& service, Instant now);
    /// The same by what it has seen so far.
    const AlarmKind* verdict(Instant now) const;

private:
    mux::Index sampled_until_ = 0;
    Instant last_sample_ = kLongAgo;
    Instant last_scrambled_ = kLongAgo;
    const AlarmKind* suspected_ = nullptr;
    Instant suspected_since_;
};

}  // namespace headroom::monitor
