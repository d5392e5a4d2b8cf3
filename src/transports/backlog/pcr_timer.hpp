#pragma once

#include "transports/backlog/backlog.hpp"

namespace headroom::transports {

/// Writes a whole transport stream into a backlog as it is. Its packets are timed by the PCRs of one PID, or while
/// there are none, by when they came.
class PcrTimer {
public:
    explicit PcrTimer(Backlog& backlog) : backlog_{&backlog} {}

    void push(std::span<const Packet> packets, Instant now);
    /// The stream has ended or broken off.
    void finish();

private:
    /// Spreads the packets that wait over that time.
    void write(Duration span);

    Backlog* backlog_;
    std::vector<Packet> waiting_;
    Pid clock_pid_;
    Pcr last_pcr_;
    Instant last_write_ = kNever;
    Duration last_span_{};
};

}  // namespace headroom::transports
