#pragma once

#include "headroom/packet.hpp"

namespace headroom {

/// The start of a PES packet (ISO/IEC 13818-1, 2.4.3.6), as far as one transport packet holds it.
struct PesHeader {
    std::uint8_t stream_id = 0;
    std::size_t size = 0;    ///< Where the elementary stream begins; this may lie beyond the packet.
    std::optional<Pcr> pts;  ///< On the 27 MHz scale, as is the DTS.
    std::optional<Pcr> dts;
    bool stamps_cut_off = false;  ///< The packet ends before the time stamps do.

    std::optional<Pcr> decode_time() const { return dts ? dts : pts; }
    bool is_audio_or_video() const { return (stream_id >= 0xC0 && stream_id <= 0xEF) || stream_id == 0xFD; }
};

/// Nothing unless the packet is clear and starts a PES packet.
std::optional<PesHeader> read_pes_header(const Packet& packet);

/// Adds `shift`, a multiple of 300 ticks, to the PTS and DTS that `header` found in the packet.
void shift_time_stamps(Packet& packet, const PesHeader& header, Ticks shift);

}  // namespace headroom
