#pragma once

#include "mpeg/tables/psip.hpp"

namespace headroom::tables {

/// The cable_emergency_alert message of SCTE 18, for all places.
struct CableAlert {
    static constexpr std::uint8_t kTestPriority = 0;     ///< Receivers only note its sequence number.
    static constexpr std::uint8_t kTuningPriority = 12;  ///< From this one on, receivers tune to `details`.

    std::string originator = "CIV";
    std::string event_code = "CEM";
    std::string text = "Emergency alert";
    std::uint8_t priority = 11;
    std::optional<ChannelNumber> details;
    std::uint16_t event_id = 0;
    std::uint8_t seconds_remaining = 0;     ///< Up to 120; zero means for ever.
    std::vector<ChannelNumber> exceptions;  ///< Receivers that are tuned to one of these ignore it.

    bool operator==(const CableAlert&) const = default;
};

Bytes encode_cable_alert(const CableAlert& alert, std::uint8_t sequence_number);

}  // namespace headroom::tables
