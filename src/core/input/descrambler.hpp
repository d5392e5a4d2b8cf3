#pragma once

#include <string>

#include "headroom/packet.hpp"

namespace headroom::mux {

/// Descrambles the packets of one address of an input, before anything else reads them.
class Descrambler {
public:
    virtual ~Descrambler() = default;

    /// Packets that its key does not fit stay as they are.
    virtual void descramble(std::span<Packet> packets, Instant now) = 0;
    /// Empty unless its key is missing or fits nothing.
    virtual std::string fault(Instant now) const = 0;
};

}  // namespace headroom::mux
