#pragma once

#include <string>
#include <string_view>

#include "headroom/packet.hpp"

namespace headroom::tables {

/// The offsets from UTC that a place has had and will have. Times are seconds since 1970.
struct TimeZone {
    struct Period {
        std::int64_t from = 0;
        std::int32_t offset = 0;  ///< In seconds.
        bool is_daylight_saving = false;
        bool operator==(const Period&) const = default;
    };

    std::string name;
    std::vector<Period> periods;  ///< In order, and at least one. The first also holds for all earlier times.

    bool operator==(const TimeZone&) const = default;
};

/// The local time offset descriptor of a TOT (ETSI EN 300 468, 6.2.20), with the zone's next change.
Bytes encode_time_offset(const TimeZone& zone, std::string_view country, std::int64_t now);

/// The daylight_saving field of an STT (ATSC A/65, annex A).
inline constexpr std::uint16_t kNoDaylightSaving = 0x6000;
std::uint16_t daylight_saving_of(const TimeZone& zone, std::int64_t now);

}  // namespace headroom::tables
