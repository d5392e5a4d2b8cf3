#pragma once

#include "headroom/packet.hpp"

namespace headroom {

/// Checks the continuity counter of one PID (ISO/IEC 13818-1, 2.4.3.3).
class ContinuityCheck {
public:
    /// False where a packet was lost, is out of order, or came a third time. `last` gives the PID's last packet
    /// that had a payload; it is asked only when the counter is out of turn.
    template <typename Last>
    bool accept(const Packet& packet, const Last& last) {
        const unsigned step = (packet.counter() - counter_) & 0x0FU;
        if (step == 1 && seen_ && packet.has_payload()) {
            counter_ = static_cast<std::uint16_t>(packet.counter());
            repeated_ = false;
            return true;
        }
        return accept_unusual(packet, step, last());
    }

    /// Takes a packet with a payload by its counter alone, if that is in turn. Else `accept` must.
    bool accept_in_turn(unsigned counter) {
        const bool is_in_turn = seen_ && counter == ((counter_ + 1U) & 0x0FU);
        if (is_in_turn) {
            skip_to(counter);
        }
        return is_in_turn;
    }

    /// The caller has seen packets with payloads come in turn, up to one with this counter.
    void skip_to(unsigned counter) {
        counter_ = static_cast<std::uint16_t>(counter);
        repeated_ = false;
    }

private:
    [[gnu::noinline]] bool accept_unusual(const Packet& packet, unsigned step, const Packet& last) {
        const bool first = !std::exchange(seen_, true);
        counter_ = static_cast<std::uint16_t>(packet.counter());
        if (!packet.has_payload()) {
            return step == 0 || first || packet.discontinuity();
        }
        repeated_ = step == 0 && !first && !repeated_ && std::ranges::equal(packet.payload(), last.payload());
        return repeated_ || first || packet.discontinuity();
    }

    std::uint16_t counter_ = 0;
    bool seen_ = false;
    bool repeated_ = false;
};

}  // namespace headroom
