#pragma once

#include <bitset>
#include <deque>
#include <map>

#include "core/input/input_tables.hpp"
#include "core/input/program_clock.hpp"
#include "core/input/retiming.hpp"

namespace headroom::mux {

/// From a first PMT to the others and the SDT, which comes every 2 s.
inline constexpr Duration kTableWait = std::chrono::milliseconds{2500};

struct FeedSettings {
    bool live = false;  ///< Packets come when their source sends them; a file's come when they are asked for.
    Duration least_latency = std::chrono::milliseconds{200};
    Duration most_latency = std::chrono::milliseconds{200};
    /// Some output schedules its packets for the decoder. Else its frames are not read, and it is not re-timed.
    bool remultiplexed = false;
};

struct FeedCounters {
    std::uint64_t packets = 0;
    std::uint64_t null_packets = 0;
    std::uint64_t continuity_errors = 0;
    std::uint64_t breaks = 0;  ///< The same outside the tables, with a loss counted once however many PIDs it hit.
    std::uint64_t transport_errors = 0;
    std::uint64_t relocks = 0;
    std::uint64_t overruns = 0;  ///< Times that it came so far ahead of a clock that packets were dropped.
};

/// What a feed knows of one clock besides its marks.
struct ClockFacts {
    Duration needed_latency{};         ///< See SourceDelay.
    bool has_interval = false;         ///< It has had two PCRs of one time base.
    std::optional<Retiming> retiming;  ///< Nothing unless the frames of a programme on it are read.
};

/// One input's recent packets, with its tables and clocks. Outputs read it through a Playhead. A FeedWriter makes it
/// from the packets, and a FeedReplica is the same on the thread of an output.
class Feed {
public:
    /// It stays empty.
    Feed();
    Feed(const Feed&) = delete;
    Feed& operator=(const Feed&) = delete;

    /// False while a file is being read ahead to its first tables.
    bool started() const { return !pace_.empty(); }
    bool ended() const { return ended_; }
    /// It has all that had come by this time. Only a replica can be behind.
    Instant complete_until() const { return complete_until_; }

    const FeedSettings& settings() const { return settings_; }
    const PacketStore& packets() const { return store_; }
    /// A reference into them holds only until the feed has more packets.
    const InputTables& tables() const { return *tables_; }
    const RelayedSections& sections() const { return sections_; }
    const FeedCounters& counters() const { return counters_; }
    std::size_t clock_count() const { return clocks_.size(); }
    /// The marks of a PCR PID, or null if it has none.
    const Timeline* clock(Pid pid) const;
    /// A running clock, for packets that have none of their own; or null.
    const Timeline* lead_clock() const;
    /// Null unless the frames of a programme on that clock are read.
    const Retiming* retiming(Pid clock_pid) const;
    /// That of the transport buffer which the frames of an audio PID need; zero if it is not known.
    std::int64_t audio_leak_rate(Pid pid) const;
    /// See SourceDelay. Without a PID, it is the most that any programme needs.
    Duration needed_latency(Pid clock_pid = kNullPid) const;
    /// How long a live source may send nothing although all is well, since it sends in bursts.
    Duration longest_pause() const;
    /// Times that owe nothing to one programme: arrivals when live, else the file's pace.
    const Timeline& pace() const { return pace_; }
    /// When a packet that it still holds came, or for a file its time.
    Instant time_of(Index index) const { return settings_.live ? pace_.next(index)->time : pace_.time_at(index); }
    /// The last packet with a payload on one of the PIDs, among those that it holds from `from` on; or -1.
    Index last_payload(std::span<const Pid> pids, Index from) const;
    bool has_had(Pid pid) const { return payload_pids_[pid.value()] || clocks_.contains(pid); }

    /// The first packet after the index that ended a silence or began a splice, or kEndless.
    Index next_resumption(Index index) const;

private:
    friend class FeedWriter;
    friend class FeedReplica;

    struct Clock {
        Timeline marks;
        ClockFacts facts;
    };

    /// Drops the packets before the index, as far as the store does, and what it knows of them.
    void forget_before(Index index);

    PacketStore store_;
    Timeline pace_;
    std::map<Pid, Clock> clocks_;
    Pid lead_;
    bool ended_ = false;
    Instant complete_until_ = kNever;
    FeedSettings settings_;
    FeedCounters counters_;
    const InputTables* tables_;
    std::vector<Index> resumptions_;
    std::map<Pid, std::int64_t> audio_leak_rates_;
    RelayedSections sections_;
    std::bitset<kPidCount> payload_pids_;
};

}  // namespace headroom::mux
