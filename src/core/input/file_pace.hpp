#pragma once

#include "core/input/program_clock.hpp"

namespace headroom::mux {

/// How fast a file runs where no PCR of a packet's own programme says: before the first PCR, after the last,
/// across a jump, and in files that have none.
class FilePace {
public:
    /// A file is read this far for its next PCR: a second at 100 Mb/s.
    static constexpr Index kLongestWait = 1 << 16;

    /// The time that a packet takes at the start of the stored packets: by their first two PCRs, else by their
    /// PES time stamps. Nothing if they hold neither.
    static std::optional<Duration> measure(const PacketStore& store);

    void start(Instant now, Duration time_per_packet, Timeline& pace);
    /// Where the packets before it put a packet.
    Instant estimate(Index index, const Timeline& pace) const;
    /// Takes in the PCR that a clock has just been given.
    void follow(const ProgramClock& clock, Timeline& pace);
    /// Gives times to the packets before `end` if the file ends there, or PCRs are not to be expected.
    void catch_up(Index end, bool file_ends, Timeline& pace);

private:
    Duration time_per_packet_{};
    std::optional<Duration> usual_interval_;  // Set while PCRs come.
    double recent_seconds_ = 0;               // These two fade, so that they give the pace of the last seconds.
    double recent_packets_ = 0;
};

}  // namespace headroom::mux
