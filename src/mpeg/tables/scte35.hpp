#pragma once

#include "headroom/packet.hpp"

namespace headroom::tables {

/// Adds a shift to pts_adjustment in the splice sections of one PID as their packets pass (SCTE 35, 9.6.1).
/// It holds no packet back: the CRC is linear, so its change is known from the first packet alone.
class SpliceShifter {
public:
    static bool starts_splice_section(const Packet& packet);

    /// `shift` is a multiple of 300 ticks.
    void apply(Packet& packet, Ticks shift);

private:
    std::size_t remaining_ = 0;  // Of the section under way.
    std::uint32_t crc_change_ = 0;
};

}  // namespace headroom::tables
