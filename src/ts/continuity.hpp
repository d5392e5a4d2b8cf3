#pragma once

#include <bit>
#include <cstring>

#include "headroom/packet.hpp"

namespace headroom {

/// A quick digest of what a duplicate must repeat: all but the header and a PCR.
inline std::uint32_t fingerprint(const Packet& packet) {
    std::array<std::uint32_t, kPacketSize / 4> words{};
    std::memcpy(words.data(), packet.bytes.data(), kPacketSize);
    std::uint32_t sum = packet.has_adaptation_field() ? 0 : words[1] + std::rotl(words[2], 7);
    for (std::size_t at = 3; at < words.size(); ++at) {
        sum += words[at];
    }
    return sum;
}

/// Checks the continuity counter of one PID (ISO/IEC 13818-1, 2.4.3.3).
class ContinuityCheck {
public:
    /// False where a packet was lost, is out of order, or came a third time.
    bool accept(const Packet& packet) {
        const unsigned step = (packet.counter() - counter_) & 0x0FU;
        const bool first = !std::exchange(seen_, true);
        counter_ = static_cast<std::uint8_t>(packet.counter());
        if (!packet.has_payload()) {
            return step == 0 || first || packet.discontinuity();
        }
        const std::uint32_t before = std::exchange(fingerprint_, fingerprint(packet));
        repeated_ = step == 0 && !first && !repeated_ && fingerprint_ == before;
        return step == 1 || repeated_ || first || packet.discontinuity();
    }

private:
    std::uint32_t fingerprint_ = 0;
    std::uint8_t counter_ = 0;
    bool seen_ = false;
    bool repeated_ = false;
};

}  // namespace headroom
