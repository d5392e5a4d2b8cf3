#pragma once

#include "core/input/timeline.hpp"

namespace headroom::mux {

/// A time stamp that is further from its programme's clock than these two says nothing about its packet.
inline constexpr Duration kLongestLead = std::chrono::milliseconds{10'500};
inline constexpr Duration kLongestLateness = std::chrono::seconds{3};

constexpr bool is_near(Duration lead) {
    return lead >= -kLongestLateness && lead <= kLongestLead;
}

/// Outputs look this far ahead in a programme whose audio comes at the last moment, to send that audio sooner.
inline constexpr Duration kAudioLookAhead = std::chrono::milliseconds{50};

/// Weighs how early or late the frames of a programme come, and says how it must be re-timed.
class Retimer {
public:
    enum class Fault : std::uint8_t { video_late, video_early, audio_late, audio_early };

    /// `margin` is how long before its decoding a packet came, and `lead` how long before it may come.
    void observe_video(Duration margin, Duration lead, Instant now);
    /// Audio that is late by up to `tolerance` can be sent sooner without a change of the clock.
    void observe_audio(Duration margin, Duration lead, Duration tolerance, Instant now);
    /// After a loss, a decoder may want the following frames sooner than their source sends them.
    void expect_tight_audio(Instant now) { now_ = last_tight_audio_ = now; }
    /// On a new time base, the programme keeps only what it has lately needed.
    void start_time_base(Instant now);

    Advance advance() const { return advance_; }
    /// The part of the clock's lag that no frame has needed for a minute.
    Duration unused_lag() const { return advance_.clock_lag() - needed_advance().clock_lag(); }
    /// Whether the programme is being re-timed for that reason.
    bool mends(Fault fault) const;
    bool wants_look_ahead() const { return is_recent(last_tight_audio_); }

private:
    Advance needed_advance() const;
    bool is_recent(Instant time) const { return now_ - time < std::chrono::seconds{60}; }
    Instant& last(Fault fault) { return last_seen_[static_cast<std::size_t>(fault)]; }

    Advance advance_;
    Instant now_;
    std::array<Instant, 4> last_seen_{kLongAgo, kLongAgo, kLongAgo, kLongAgo};
    Instant last_tight_audio_ = kLongAgo;
};

}  // namespace headroom::mux
