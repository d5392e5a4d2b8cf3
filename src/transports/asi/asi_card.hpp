#pragma once

#include <cstdint>
#include <optional>

#include "base/io/unique_fd.hpp"

/// The transmitters of DVEO's Master Linux driver. Each sends at 213 Mb/s, until it is told how many idle symbols to
/// put between the packets.
namespace headroom::transports {

/// The argument of ASI_IOC_TXSETSTUFFING.
struct AsiStuffing {
    unsigned between_bytes = 0;
    unsigned between_packets = 0;  ///< Beyond the two that every packet has.
    unsigned normal_packets = 0;   ///< In each cycle, so many packets have that stuffing,
    unsigned big_packets = 0;      ///< and so many have one symbol more.
    unsigned interleaved_normal = 0;
    unsigned interleaved_big = 0;
};

/// The stuffing for a little more than that bitrate, so that a card whose clock is slow still keeps up. Nothing if ASI
/// cannot carry it.
std::optional<AsiStuffing> stuffing_for(std::int64_t bitrate, bool can_fine_tune);

/// It does nothing to any other kind of device.
std::optional<Failure> set_asi_bitrate(const io::UniqueFd& device, const std::string& name,
                                       std::optional<std::int64_t> bitrate);

}  // namespace headroom::transports
