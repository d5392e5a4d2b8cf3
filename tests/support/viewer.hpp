#pragma once

#include "core/monitor/analyzer.hpp"
#include "core/schedule/batch.hpp"

namespace headroom::test {

/// The least and the greatest of some values.
struct Range {
    double least = 1e18;
    double most = -1e18;

    void add(double value) {
        least = std::min(least, value);
        most = std::max(most, value);
    }
};

/// What a Viewer has seen on one PID.
struct Seen {
    std::uint64_t payloads = 0;
    std::uint64_t missing = 0;  ///< Serial numbers that were skipped.
    std::uint32_t first_serial = 0;
    std::uint32_t last_serial = 0;
    Instant first_time = kNever;
    Instant last_time;
    Range spacing_ms;
    Range margin_ms;        ///< DTS less the programme's clock.
    Range frame_margin_ms;  ///< The same for every packet, by the time that a FrameEncoder has written into it.
    double buffer_bytes = 0;
    double fullest_buffer = 0;  ///< Of a transport buffer that leaks at 2 Mb/s.

    std::uint64_t pcr_only_packets = 0;
    std::uint64_t discontinuities = 0;
    std::optional<Pcr> last_pcr;
    Instant last_pcr_time;
    Range pcr_interval_ms;
    Range pcr_rate_ppm;  ///< From one PCR to the next, against the time of sending.
};

/// Watches an output as an analyser and a receiver would.
class Viewer {
public:
    void watch(const mux::Batch& batch);
    /// Starts the figures of each PID afresh.
    void forget() { seen_.clear(); }

    const Seen& on(Pid pid) { return seen_[pid]; }
    /// The TR 101 290 indicators that have fired, with their counts; empty for a clean stream.
    std::string faults() const;
    const mux::InputTables& tables() const { return analyzer_.tables(); }
    const tables::Pmt& pmt(std::uint16_t service) const;
    std::optional<double> worst_pcr_error_ns(Pid pid) const;
    /// The kept sections of a PID, in order.
    std::vector<Bytes> sections(Pid pid) const;

    /// The versions that a table has had, in order. It needs the packets kept.
    std::vector<unsigned> versions(Pid pid) const;

    bool keeps_packets = false;
    std::vector<Packet> packets;
    std::vector<Instant> times;

private:
    void watch(const Packet& packet, Instant time);

    monitor::Analyzer analyzer_{Instant{}, true};
    std::map<Pid, Seen> seen_;
    std::map<Pid, Pid> clock_of_;
    std::uint64_t generation_ = 0;
};

}  // namespace headroom::test
