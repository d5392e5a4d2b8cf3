#pragma once

#include "config/lineup.hpp"
#include "core/input/feed.hpp"

namespace headroom::mux {

/// Packets that follow each other in an input, and fall due at even steps.
struct DueRun {
    Index first = 0;
    Index count = 0;
    Instant due;
    Duration step{};
    bool after_skip = false;  ///< Its clock has started again, and packets that it held back were left out.
    bool after_gap = false;   ///< Packets before it may have been lost.
};

/// From a packet's time to its sending.
struct Latency {
    Duration least{};
    bool adapts = false;  ///< A source that needs more gets more.
};

inline Latency latency_of(const lineup::Output& output) {
    return {output.latency, !output.names_latency};
}

/// Walks along a feed by one programme's clock, and says when each packet is due.
class Playhead {
public:
    /// With the NULL PID, or one without PCRs, it goes by any clock that the feed has.
    Playhead(const Feed& feed, Pid clock_pid, Latency latency)
        : feed_{&feed}, clock_pid_{clock_pid}, wanted_latency_{latency}, latency_{latency.least} {}

    /// Takes the next packets before `stop` that are due before `until`. None is due before `from`.
    /// Packets that lie between two PCRs are taken up to `look_ahead` sooner.
    std::optional<DueRun> advance(Instant from, Instant until, Index stop = kEndless, Duration look_ahead = {});
    /// The next advance starts afresh, at the first packet that is not overdue.
    void rejoin() { joined_ = false; }

    void set_latency(Latency latency) { wanted_latency_ = latency; }
    /// As of the last advance.
    Duration latency() const { return latency_; }
    /// When the last packet that it has taken is due.
    Instant last_due() const { return last_time_ + latency_; }
    /// It has every packet that is due before this time, with the PCR after it.
    Instant known_until() const;
    void set_clock(Pid clock_pid) { clock_pid_ = clock_pid; }
    const Feed& feed() const { return *feed_; }
    Index position() const { return std::max(next_, feed_->packets().begin()); }
    bool at_end() const { return feed_->ended() && position() >= feed_->packets().end(); }

private:
    const Timeline* clock() const;
    void join(Instant from);
    DueRun towards(const Mark& mark, Instant from) const;
    DueRun beyond(const Timeline& clock, const Mark* new_base, Instant from) const;

    const Feed* feed_;
    Pid clock_pid_;
    Latency wanted_latency_;
    Duration latency_;
    bool joined_ = false;
    bool gap_ = false;
    bool has_skipped_ = false;
    const Timeline* followed_ = nullptr;
    std::uint64_t clearings_ = 0;
    Index next_ = 0;
    Instant last_time_;  // Of the packet before next_.
    Duration step_{};
};

}  // namespace headroom::mux
