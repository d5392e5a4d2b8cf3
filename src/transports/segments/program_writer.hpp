#pragma once

#include "transports/backlog/backlog.hpp"
#include "transports/segments/first_program.hpp"

namespace headroom::transports {

/// Writes one programme into a backlog as a broadcast stream: with PCRs every 40 ms, a PAT and a PMT every 100 ms, and
/// continuity counters that run on.
class ProgramWriter {
public:
    explicit ProgramWriter(Backlog& backlog);

    /// It holds from the next packet on. Its PMT names a PCR PID.
    void set_layout(const ProgramLayout& layout);
    /// Another segment starts, whose counters need not follow from those of the last.
    void expect_new_counters() { source_counters_.fill(kUnseen); }
    /// The packet waits for the next reading of the clock, which gives it its time.
    void add(const Packet& packet);
    std::size_t waiting() const { return waiting_.size(); }

    /// The clock reads this at the last packet. It reads more than before.
    void write_until(Pcr clock);
    /// Nothing before the first call of that.
    const std::optional<Pcr>& clock() const { return clock_; }

private:
    static constexpr std::uint8_t kUnseen = 0xFF;

    void take_next_layout();
    void write(Packet& packet, Ticks time);
    void write_tables_if_due(Ticks time);
    void write_pcr(Packet& packet, Ticks time);
    void end_run();

    Backlog* backlog_;
    std::vector<Packet> waiting_;
    std::optional<ProgramLayout> layout_;
    std::optional<ProgramLayout> next_layout_;
    std::size_t next_layout_at_ = 0;  // Among the packets that wait.
    std::vector<Packet> tables_;
    unsigned version_ = 0;

    std::optional<Pcr> clock_;
    Ticks time_{};  // Of that reading.
    Ticks last_packet_time_{};
    Ticks last_run_time_{};
    Ticks last_pcr_time_;
    Ticks tables_due_{};

    std::array<std::uint8_t, kPidCount> source_counters_{};
    std::array<std::uint8_t, kPidCount> added_counters_{};
    std::array<std::uint8_t, kPidCount> written_counters_{};
};

}  // namespace headroom::transports
