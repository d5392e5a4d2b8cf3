#pragma once

#include "base/bytes/wire.hpp"
#include "mpeg/tables/table.hpp"

/// The TDT and TOT (ETSI EN 300 468, 5.2.5 and 5.2.6). Both are short-form sections.
namespace headroom::tables {

inline constexpr int kMjdOf1970 = 40587;

constexpr std::uint64_t to_bcd(std::int64_t value) {
    std::uint64_t bcd = 0;
    for (unsigned shift = 0; value > 0; value /= 10, shift += 4) {
        bcd |= static_cast<std::uint64_t>(value % 10) << shift;
    }
    return bcd;
}

/// Reads hours, minutes and seconds in BCD, and returns seconds.
std::int64_t read_clock(Reader& in);

Bytes encode_tdt(WallTime time);
Bytes encode_tot(WallTime time, ByteView descriptors);

/// The descriptors of a sound TOT, which give the local time offsets.
std::optional<ByteView> decode_tot_descriptors(ByteView section);

}  // namespace headroom::tables
