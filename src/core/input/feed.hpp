#pragma once

#include <functional>

#include "core/input/file_pace.hpp"
#include "core/input/input_timing.hpp"
#include "mpeg/continuity.hpp"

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

/// One input's recent packets, with its tables and clocks. Outputs read it through a Playhead.
class Feed {
public:
    /// `oldest_needed` tells which packet its readers still need, and is asked when the store is full.
    Feed(const FeedSettings& settings, std::function<Index()> oldest_needed);

    /// `paced_by_source` is false for packets that were kept waiting.
    void append(std::span<const Packet> packets, Instant arrival, bool paced_by_source);
    /// Room for up to that many packets. Those that are appended next may lie anywhere in it.
    std::span<Packet> lend(Index count, Instant now) {
        make_room(count, now);
        return store_.next_room(count);
    }
    /// Starts a file without reading ahead, since its tables and its pace are known.
    void start(Instant now, Duration time_per_packet) { file_pace_.start(now, time_per_packet, pace_); }

    /// The next packet is the first of a looped file again.
    void note_seam() { seam_ = store_.end(); }
    /// The next packet comes by another way, and may not follow from the last.
    void note_splice();
    void set_latencies(Duration least, Duration most);
    void set_remultiplexed(bool remultiplexed) { settings_.remultiplexed = remultiplexed; }
    /// Drops the delay that stalls have added, and with it the packets that it holds back.
    void resync();
    /// No more packets will come.
    void end(Instant now);

    /// Whether a file must be read further for every packet up to that time to have its PCRs on both sides.
    bool wants_more(Instant until) const;
    /// False while a file is being read ahead to its first tables.
    bool started() const { return !pace_.empty(); }
    bool ended() const { return ended_; }

    const FeedSettings& settings() const { return settings_; }
    const PacketStore& packets() const { return store_; }
    const InputTables& tables() const { return tables_; }
    const FeedCounters& counters() const { return counters_; }
    const std::map<Pid, ProgramClock>& clocks() const { return clocks_; }
    /// The marks of a PCR PID, or null if it has none.
    const Timeline* clock(Pid pid) const;
    /// A running clock, for packets that have none of their own; or null.
    const Timeline* lead_clock() const;
    const InputTiming& timing() const { return timing_; }
    /// See SourceDelay. Without a PID, it is the most that any programme needs.
    Duration needed_latency(Pid clock_pid = kNullPid) const;
    /// The most delay that one of its programmes has without need, and that `resync` would drop.
    Duration added_delay() const;
    /// How long a live source may send nothing although all is well, since it sends in bursts.
    Duration longest_pause() const;
    /// Times that owe nothing to one programme: arrivals when live, else the file's pace.
    const Timeline& pace() const { return pace_; }
    /// When a packet that it still holds came, or for a file its time.
    Instant time_of(Index index) const { return settings_.live ? pace_.next(index)->time : pace_.time_at(index); }
    /// The PID's last packet with a payload, which it may no longer hold; or -1.
    Index last_payload(Pid pid) const { return pids_[places_[pid.value()]].last_payload; }
    bool has_had(Pid pid) const { return last_payload(pid) >= 0 || clocks_.contains(pid); }

    /// The first packet after the index that ended a silence or began a splice, or kEndless.
    Index next_resumption(Index index) const;

private:
    struct PidState {
        ContinuityCheck continuity;
        bool has_had_pcr = false;
        bool was_scrambled = false;  // Since it last started a PES packet.
        Index last_payload = -1;
        InputTiming::Component* component = nullptr;
    };
    /// When packets came, and whether that tells anything of their source's clock.
    struct Arrival {
        Instant time;
        bool paced_by_source = false;
    };

    void take(std::span<const Packet> stored, Index first, const Arrival& arrival);
    static std::size_t take_continuation(PidState& state, std::span<PacketRecord> records, Index index);
    PidState& state_of(Pid pid);
    PidState& add_state(Pid pid);
    void inspect(const Packet& packet, PidState& state, Index index);
    void follow_tables(Index end);
    void read_times(const PidState& state, StoredPacket stored, const Arrival& arrival);
    void add_marks(Index index, const Arrival& arrival);
    template <typename Take>
    void read_clocks(Index index, std::optional<Instant> arrival, const Take& take);
    void make_room(Index count, Instant now);
    void drop_before(Index index);
    void note_arrival(Index first, Instant arrival);
    void add_mark(Pid clock_pid, Index index, const ClockSelector::Reading& reading, const Arrival& arrival);
    Duration unused_lag(Pid clock_pid) const;
    bool is_settling() const;
    bool has_read_far_enough();
    bool has_pcrs_for_every_pmt() const;
    void start_file(Instant now);

    FeedSettings settings_;
    std::function<Index()> oldest_needed_;
    PacketStore store_;
    InputTables tables_;
    InputTiming timing_;
    std::optional<std::uint64_t> timed_generation_;          // Of the tables that `timing_` has followed.
    std::vector<PidState> pids_ = std::vector<PidState>(1);  // The first stands for all that have not come.
    std::array<std::uint16_t, kPidCount> places_{};
    std::map<Pid, ProgramClock> clocks_;
    Pid lead_;
    Timeline pace_;
    FilePace file_pace_;
    std::optional<Duration> first_pace_;
    Instant started_at_ = kLongAgo;
    Index read_again_from_ = 0;
    Index first_pmt_at_ = kEndless;
    Index next_measure_at_ = 0;
    Index seam_ = 0;
    Index last_break_ = -1;
    Index last_splice_ = 0;
    std::deque<Index> resumptions_;
    bool ended_ = false;
    FeedCounters counters_;
};

}  // namespace headroom::mux
