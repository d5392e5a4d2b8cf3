#pragma once

#include <bitset>
#include <string>

#include "features/vod/content/index.hpp"

namespace headroom::vod {

/// Some packets of stored content, in the order in which they are played.
struct ContentBlock {
    enum class Then { more, end, failure };

    std::array<Packet, kBlockPackets> packets;
    std::size_t first = 0;  ///< Those from here to `last` are played.
    std::size_t last = 0;
    std::bitset<kBlockPackets> nulls;
    Ticks from{};  ///< Where in the content's time the block starts and ends.
    Ticks until{};
    Then then = Then::more;
    std::string error;

    /// What the content's clock reads just before the first packet. It is set in the reader's first block.
    Pcr clock;
    bool is_start = false;  ///< Of the content.

    Ticks time_of(std::size_t at) const {
        return from + (until - from) * static_cast<std::int64_t>(at) /
                          static_cast<std::int64_t>(std::max<std::size_t>(last, 1));
    }
};

/// Stored content from some place on, as far as it has been read ahead. Neither call waits.
class ContentReader {
public:
    virtual ~ContentReader() = default;

    /// Null while the disk is behind. It stays until `pop`.
    virtual const ContentBlock* front() = 0;
    virtual void pop() = 0;
};

}  // namespace headroom::vod
