#pragma once

#include <vector>

#include "headroom/packet.hpp"

namespace headroom::tables {

/// What a splice_insert or a segmentation_descriptor says (SCTE 35, 9.7.3 and 10.3.3).
struct SpliceEvent {
    enum class Kind { start, end, cancel };

    std::uint32_t id = 0;
    Kind kind = Kind::cancel;
    std::optional<Pcr> time;        ///< With pts_adjustment. Nothing for at once.
    std::optional<Ticks> duration;  ///< Where the event ends by itself.
};

/// None if the section is damaged or encrypted.
std::vector<SpliceEvent> decode_splice_events(ByteView section);

}  // namespace headroom::tables
