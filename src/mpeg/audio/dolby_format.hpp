#pragma once

#include "headroom/packet.hpp"

namespace headroom::audio {

/// What the descriptors of AC-3 and E-AC-3 say, as the header of a frame gives it (ATSC A/52, 5.3.2 and E.1.2.2).
struct DolbyFormat {
    std::uint8_t sample_rate_code = 0;
    std::uint8_t bsid = 0;
    std::uint8_t bit_rate_code = 0;  ///< These three are zero for E-AC-3.
    std::uint8_t bsmod = 0;
    std::uint8_t surround_mode = 0;
    std::uint8_t acmod = 0;

    bool is_enhanced() const { return bsid > 10; }
    bool operator==(const DolbyFormat&) const = default;
};

/// Nothing unless the bytes start with the header of a frame that is no further substream.
std::optional<DolbyFormat> read_dolby_format(ByteView bytes);

}  // namespace headroom::audio
