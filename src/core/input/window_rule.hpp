#pragma once

#include "core/plan/plan.hpp"

namespace headroom::mux {

/// Audio that is due up to this long after its decoding is still sent as soon as it can be.
inline constexpr Duration kLongestAudioCatchUp = std::chrono::seconds{1};

/// What the windows of an output's packets depend on.
struct OutputTiming {
    Duration max_delay{};
    Duration slot{};  ///< Zero at a variable rate.
    Receivers receivers = Receivers::dvb;
};

/// A programme's clock on an output's time line.
struct OutputClock {
    TimeStamp stamp;
    Instant time = kLongAgo;  ///< When the clock that is sent reads `stamp`; kLongAgo if there is no clock.

    Instant time_of(TimeStamp other) const { return time + (other - stamp); }
};

/// Says when the packets of one PID may be sent. docs/internals/architecture.md has the rules as a table.
class WindowRule {
public:
    enum class Kind : std::uint8_t {
        video,
        audio,
        punctual,  ///< Subtitles, teletext, cues and PCRs.
        bulk,      ///< Data and ECMs.
    };
    struct Window {
        Instant release;
        Instant deadline;
    };

    void configure(const Route& route, const OutputTiming& timing);
    void set_advance(Advance advance);

    /// `due` is the packet's time in its source plus the latency. Nothing if its deadline cannot be read.
    std::optional<Window> by_decoder(const PacketRecord& record, Instant due, const OutputClock& clock) const {
        const Instant decoding = clock.time_of(record.window.deadline);
        const Instant release = due + hold_;
        if (!record.has(PacketRecord::kHasWindow) || decoding - release < least_margin_ ||
            decoding - release > kLongestLead + kLongestLateness) {
            return std::nullopt;
        }
        const Duration lead = record.window.lead(receivers_);
        const Instant deadline = decoding - safety_;
        if (kind_ == Kind::video) {
            const Duration least_wait = record.has(PacketRecord::kWindowIsEstimate) ? max_delay_ : Duration::zero();
            return Window{std::max(release, decoding - lead), std::max(deadline, release + least_wait)};
        }
        const Instant room = decoding - lead;
        return Window{std::min(std::max(release, room + std::min(room_guard_, lead / 3)), deadline), deadline};
    }
    Window by_max_delay(Instant due) const { return {due + hold_, due + hold_ + max_delay_}; }

    Kind kind() const { return kind_; }
    /// These go before video and data, so that their share of the bitrate is not to be had for those.
    bool is_urgent() const { return kind_ == Kind::audio || kind_ == Kind::punctual; }
    /// How long its packets are kept back because the programme is re-timed.
    Duration hold() const { return hold_; }
    Duration max_delay() const { return max_delay_; }

private:
    Kind kind_ = Kind::bulk;
    Receivers receivers_ = Receivers::dvb;
    Duration hold_{};
    Duration max_delay_{};
    Duration safety_{};        // Between a deadline and the decoding.
    Duration least_margin_{};  // A packet that comes later than this cannot be helped.
    Duration room_guard_{};
};

}  // namespace headroom::mux
