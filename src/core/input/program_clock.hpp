#pragma once

#include "core/input/clock_recovery.hpp"
#include "core/input/source_delay.hpp"
#include "core/input/timeline.hpp"

namespace headroom::mux {

/// PCRs further apart than this are a jump of the time base, unless the packets between bear the gap out.
inline constexpr Duration kMaxPcrGap = std::chrono::seconds{2};

/// A clock that is made from the DTS runs this far behind it.
inline constexpr Duration kDtsLead = std::chrono::milliseconds{400};

/// A PCR as it came in.
struct PcrSample {
    Index index = 0;
    Pcr pcr;
    bool flagged = false;  ///< Its discontinuity_indicator.
    Instant arrival;
    bool paced_by_source = false;    ///< Whether the arrival tells anything of the source's clock.
    std::optional<Instant> in_file;  ///< In a file: where the packets before it put it.
    bool checked_by_others = false;  ///< In a file: whether that place comes from another programme's clock.
    bool from_dts = false;
    bool follows_loss = false;  ///< Packets were lost since the last PCR.
};

/// The clock of one PCR PID: it gives each PCR a time on our time line.
class ProgramClock {
public:
    enum class Outcome { ignored, followed, locked, relocked };

    /// It adds to `marks`, which outlives it. `slack` is the least latency of the outputs that use it.
    ProgramClock(Timeline& marks, Duration slack) : slack_{slack}, marks_{marks}, recovery_{to_seconds(slack)} {}

    void set_slack(Duration slack) {
        slack_ = slack;
        recovery_.set_slack(to_seconds(slack));
    }
    /// Its PCRs come by another way from now on, with another delay.
    void note_new_way() { recovery_.restart(); }

    Outcome add(const PcrSample& sample);

    /// Forgets its times, which have run too far ahead, and locks on this PCR.
    void restart(const PcrSample& sample);

    /// Delay that a stall has added is dropped at the next PCR, with the packets that it holds back. `unused_lag` is
    /// what a new time base would drop besides.
    void resync(Duration unused_lag) { wants_resync_ = delay_.added() + unused_lag > kLeastDelayToDrop; }

    const SourceDelay& delay() const { return delay_; }
    const Timeline& marks() const { return marks_; }
    Timeline& marks() { return marks_; }
    const ClockRecovery& recovery() const { return recovery_; }
    /// Between the last two PCRs of one time base; zero until there have been two.
    Duration interval() const { return interval_; }
    Duration time_per_packet() const { return time_per_packet_; }

private:
    /// Less than this is ordinary jitter, and not worth a break in the picture.
    static constexpr Duration kLeastDelayToDrop = std::chrono::milliseconds{100};

    bool is_jump(const PcrSample& sample, Duration step) const;
    bool follow(const PcrSample& sample, Mark& mark);
    Instant relock_time(const PcrSample& sample) const;

    Duration slack_;
    Timeline& marks_;
    ClockRecovery recovery_;
    SourceDelay delay_;
    bool wants_resync_ = false;
    std::uint8_t base_ = 0;
    double rounding_ = 0;  // Carried on, so that the rate is exact in the long run.
    Duration interval_{};
    Duration time_per_packet_{};
};

}  // namespace headroom::mux
