#pragma once

#include "features/vod/library/index_file.hpp"

namespace headroom::vod {

/// Where play-out begins.
struct Start {
    std::uint64_t block = 0;
    std::size_t packet = 0;  ///< In that block.
    Ticks block_time{};      ///< Where the block starts.
    Pcr clock;               ///< Just before that packet.
};

/// The last random access point at or before that time. Where there is none within half a minute, as in some scrambled
/// content, it is the packet at that time.
Start find_start(const IndexedContent& content, Ticks time);

}  // namespace headroom::vod
