#pragma once

#include "mpeg/pes.hpp"
#include "mpeg/tables/pmt.hpp"

namespace headroom::transports {

/// Nothing unless the packet starts a PES packet on that PID, with a time stamp.
inline std::optional<Pcr> decode_time_on(Pid pid, const Packet& packet) {
    const auto header = packet.unit_start() && packet.pid() == pid ? read_pes_header(packet) : std::nullopt;
    return header ? header->decode_time() : std::nullopt;
}

/// Reads a programme's clock from its packets: from its PCRs where those can be trusted, and else from the DTS of its
/// main component.
class SegmentClock {
public:
    SegmentClock() = default;
    SegmentClock(const tables::Pmt& pmt, bool from_pcrs);

    /// Whether the packets have PCRs throughout, and at short intervals.
    bool has_regular_pcrs(std::span<const Packet> packets) const;
    /// Whether those PCRs also leave the decoder time for every picture.
    bool has_usable_pcrs(std::span<const Packet> packets) const;

    /// What the clock reads at that packet, if the packet says.
    std::optional<Pcr> read(const Packet& packet) const;
    std::optional<Pcr> first_reading(std::span<const Packet> packets) const;
    bool is_from_pcrs() const { return from_pcrs_; }

private:
    std::optional<Pcr> pcr_of(const Packet& packet) const;

    Pid pcr_pid_;
    Pid main_pid_;
    bool from_pcrs_ = false;
    Ticks lead_{};
};

}  // namespace headroom::transports
