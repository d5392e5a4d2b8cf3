#pragma once

#include <functional>

#include "core/input/feed_update.hpp"
#include "core/input/file_pace.hpp"
#include "core/input/input_timing.hpp"
#include "mpeg/continuity.hpp"

namespace headroom::mux {

/// Makes a feed of an input's packets: it stores them, and reads their tables and clocks.
class FeedWriter : public Feed {
public:
    /// `oldest_needed` tells which packet its readers still need, and is asked when the store needs a new block.
    FeedWriter(const FeedSettings& settings, std::function<Index()> oldest_needed);

    /// `paced_by_source` is false for packets that were kept waiting.
    void append(std::span<const Packet> packets, Instant arrival, bool paced_by_source);
    /// Room for up to that many packets. Those that are appended next may lie anywhere in it.
    std::span<Packet> lend(Index count, Instant now) {
        make_room(1, now);
        return store_.next_room(count);
    }
    /// Starts a file without reading ahead, since its tables and its pace are known.
    void start(Instant now, Duration time_per_packet) { file_pace_.start(now, time_per_packet, pace_); }

    /// The next packet is the first of a looped file again.
    void note_seam() { seam_ = store_.end(); }
    /// The next packet comes by another way, and may not follow from the last.
    void note_splice();
    void set_latencies(Duration least, Duration most);
    void set_remultiplexed(bool remultiplexed);
    /// Drops the delay that stalls have added, and with it the packets that it holds back.
    void resync();
    /// No more packets will come.
    void end(Instant now);

    /// Whether a file must be read further for every packet up to that time to have its PCRs on both sides.
    bool wants_more(Instant until) const;
    /// Every output has all that is due before this time, on each clock that is running.
    Instant known_until() const;
    const std::map<Pid, ProgramClock>& program_clocks() const { return program_clocks_; }
    /// The most delay that one of its programmes has without need, and that `resync` would drop.
    Duration added_delay() const;

    bool has_more_than(const FeedCursor& cursor) const {
        return cursor.packets != counters_.packets || cursor.has_ended != ended_ || cursor.description != revision();
    }
    /// Fills an empty update with all that is new to the cursor, and moves the cursor on.
    void describe(FeedCursor& cursor, FeedUpdate& update);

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

    Index take(Index first, Index end, const Arrival& arrival);
    static std::size_t take_continuation(PidState& state, std::span<PacketRecord> records, Index index);
    PidState& state_of(Pid pid);
    PidState& add_state(Pid pid);
    void inspect(const Packet& packet, PidState& state, Index index);
    bool follow_tables(Index end);
    void read_times(const PidState& state, StoredPacket stored, const Arrival& arrival);
    void add_marks(Index index, const Arrival& arrival);
    template <typename Take>
    void read_clocks(Index index, std::optional<Instant> arrival, const Take& take);
    void make_room(Index count, Instant now);
    void note_arrival(Index first, Instant arrival);
    void add_mark(Pid clock_pid, Index index, const ClockSelector::Reading& reading, const Arrival& arrival);
    Duration unused_lag(Pid clock_pid) const;
    bool is_settling() const;
    bool has_read_far_enough();
    bool has_pcrs_for_every_pmt() const;
    void start_file(Instant now);
    void note_facts(Pid clock_pid);
    void note_resumption(Index index);

    // feed_description.cpp
    std::uint64_t revision() const { return own_tables_.revision() + other_changes_; }
    std::shared_ptr<const FeedUpdate::Description> description();
    void describe_times(const FeedCursor& cursor, FeedUpdate& update) const;

    std::function<Index()> oldest_needed_;
    InputTables own_tables_;
    InputTiming timing_;
    std::optional<std::uint64_t> timed_generation_;          // Of the tables that `timing_` has followed.
    std::vector<PidState> pids_ = std::vector<PidState>(1);  // The first stands for all that have not come.
    std::map<Pid, ProgramClock> program_clocks_;
    FilePace file_pace_;
    std::optional<Duration> first_pace_;
    Instant started_at_ = kLongAgo;
    Index read_again_from_ = 0;
    Index first_pmt_at_ = kEndless;
    Index next_measure_at_ = 0;
    Index seam_ = 0;
    Index last_break_ = -1;
    Index last_splice_ = 0;
    Instant next_trim_ = kLongAgo;
    Index begin_at_last_trim_ = 0;
    std::uint64_t other_changes_ = 0;  // To what a Description holds beside the tables.
    std::shared_ptr<const FeedUpdate::Description> description_;
    std::uint64_t described_revision_ = 0;
    std::array<std::uint16_t, kPidCount> places_{};
};

}  // namespace headroom::mux
