#pragma once

#include "headroom/packet.hpp"

namespace headroom {

/// Checks the continuity counter of one PID (ISO/IEC 13818-1, 2.4.3.3).
class ContinuityCheck {
public:
    /// False where a packet was lost, is out of order, or came a third time.
    bool accept(const Packet& packet) {
        const unsigned step = (packet.counter() - counter_) & 0x0FU;
        const bool first = !seen_;
        const bool was_repeat = repeated_;
        seen_ = true;
        counter_ = static_cast<std::uint8_t>(packet.counter());
        if (!packet.has_payload()) {
            return step == 0 || first || packet.discontinuity();
        }
        repeated_ = step == 0 && !first && !was_repeat;
        return step == 1 || repeated_ || first || packet.discontinuity();
    }

    bool seen() const { return seen_; }

private:
    std::uint8_t counter_ = 0;
    bool seen_ = false;
    bool repeated_ = false;
};

}  // namespace headroom
