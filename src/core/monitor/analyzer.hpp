#pragma once

#include <memory>

#include "core/input/input_tables.hpp"
#include "core/monitor/decoder_check.hpp"
#include "core/monitor/pcr_check.hpp"
#include "core/monitor/table_checks.hpp"
#include "core/stage/stuffing_estimator.hpp"
#include "mpeg/continuity.hpp"
#include "mpeg/video/stuffing_counter.hpp"

namespace headroom::monitor {

/// What has been seen on one PID.
struct PidRecord {
    enum class Use : std::uint8_t { unreferenced, tables, audio_or_video, other };

    Pid pid;
    Use use = Use::unreferenced;
    bool is_clock = false;
    bool counted_as_unreferenced = false;
    ContinuityCheck continuity;
    /// The last with a payload, until a push ends and it is copied to `last_payload`.
    const Packet* borrowed = nullptr;
    std::uint64_t packets = 0;
    std::unique_ptr<DecoderCheck> decoder;
    std::uint64_t scrambled_packets = 0;
    std::uint64_t continuity_errors = 0;
    std::uint64_t adaptation_stuffing = 0;
    std::uint64_t packets_checked = 0;
    Instant last_referenced = kLongAgo;
    Instant unreferenced_since = kNever;
    std::optional<Watchdog> presence;
    std::optional<Watchdog> time_stamps;
    std::unique_ptr<PcrCheck> pcrs;
    ReceiverClock clock;
    std::optional<Watchdog> awaited_pcr;  ///< From the first packet of its programme after the last PCR.
    Pid clock_pid;                        ///< Of video and audio.
    Margins margins;
    TransportBufferCheck table_buffer;
    std::optional<video::StuffingCounter> video_stuffing;
    mux::StuffingEstimator estimator;  ///< Its `adaptation.used` is the privatestuff that the PID has.
    bool has_had_payload = false;
    Instant last_payload_time = kLongAgo;  ///< The end of the push that had it.
    Packet last_payload{};
};

/// Checks a stream against ETSI TR 101 290, and counts what each PID carries.
class Analyzer {
public:
    /// Counting stuffing reads every byte of the video, and checking faults only the headers.
    enum class Depth { faults, with_stuffing };
    /// At a variable rate, a PCR's place in the stream says nothing of its time.
    enum class Pcrs { wholly, but_for_accuracy, not_at_all };

    /// Unless it is `timed`, the times that it is given are guesses, and it checks nothing that depends on them.
    Analyzer(Instant start, bool timed, Depth depth = Depth::with_stuffing);

    /// The packets come at `first`, then `step` apart.
    void push(std::span<const Packet> packets, Instant first, Duration step);
    void push(std::span<const Packet> packets, std::span<const Instant> times);
    /// The same as the first, but it reads only the records of most packets.
    void push(std::span<const Packet> packets, std::span<const mux::PacketRecord> records, Instant first,
              Duration step);
    /// Counts what is overdue although no packet has come.
    void pass_time(Instant now);
    /// Follows only a few changes of tables a second, as InputTables does, for a stream that others have made.
    void limit_table_changes(bool limits) { limits_table_changes_ = limits; }
    void judge_pcrs(Pcrs how) { pcrs_ = how; }
    /// The source has been asked for these PIDs alone, so it is no fault that others are missing. Nothing means all.
    void expect_only(const std::optional<std::set<Pid>>& pids);
    /// It is no fault that this PID has been silent until now.
    void excuse(Pid pid, Instant now);
    /// The stream has another constant rate from here on.
    void note_new_rate();
    /// The caller has left packets out, which is no fault of the stream's.
    void note_skip();
    /// Counts what is overdue at the end of the stream.
    void finish(Instant now);
    /// Starts on the video and audio that a PMT further on in the stream describes.
    void expect(const tables::Pmt& pmt);

    const Faults& faults() const { return faults_; }
    const mux::InputTables& tables() const { return tables_; }
    const TableChecks& table_checks() const { return table_checks_; }
    /// In order of first mention.
    const std::vector<std::unique_ptr<PidRecord>>& pids() const { return records_; }
    /// Null if the PID has not been mentioned.
    const PidRecord* find(Pid pid) const {
        return by_pid_[pid.value()] == 0 ? nullptr : &*records_[by_pid_[pid.value()] - 1];
    }
    std::uint64_t late_frames() const;
    std::uint64_t packets() const { return packets_; }
    bool timed() const { return timed_; }
    Instant last_time() const { return last_time_; }
    Duration duration() const { return last_time_ - start_; }

private:
    PidRecord& record(Pid pid);
    void take(const Packet& packet, Instant time);
    bool take_by_record(const Packet& packet, const mux::PacketRecord& record, Instant time);
    void inspect(const Packet& packet, Instant time);
    void inspect_tables(const Packet& packet, PidRecord& entry, Instant time);
    void end_push();
    void inspect_content(const Packet& packet, PidRecord& entry, Instant time);
    void inspect_pcr(const Packet& packet, PidRecord& entry, Instant time);
    void inspect_frames(const Packet& packet, PidRecord& entry, Instant time);
    void check_pcr_presence(const PidRecord& entry, Instant now);
    void estimate(const Packet& packet, PidRecord& entry);
    bool is_expected(Pid pid) const { return !expected_ || expected_->contains(pid); }
    void follow_tables(Instant now);
    void follow(const tables::Pmt& pmt, Instant now);
    void check(Instant now);

    bool timed_;
    bool limits_table_changes_ = false;
    Depth depth_;
    Pcrs pcrs_ = Pcrs::wholly;
    Instant start_;
    Instant last_time_;
    Instant next_check_;
    std::uint64_t packets_ = 0;
    Faults faults_;
    mux::InputTables tables_{true};
    std::optional<std::uint64_t> generation_ = 0;
    std::optional<std::set<Pid>> expected_;
    TableChecks table_checks_;
    std::optional<Watchdog> cat_;
    video::Findings findings_;
    std::vector<std::uint16_t> by_pid_;  // One more than its place in the records, or zero.
    std::vector<PidRecord*> borrowers_;
    std::vector<std::unique_ptr<PidRecord>> records_;
};

}  // namespace headroom::monitor
