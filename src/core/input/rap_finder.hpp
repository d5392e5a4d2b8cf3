#pragma once

#include "core/input/playhead.hpp"

namespace headroom::mux {

/// Looks just ahead in a programme that is off air for the moment at which a decoder can start on it.
class RapFinder {
public:
    RapFinder(const Feed& feed, const tables::Pmt& pmt, Latency latency);

    /// Whether a random access point that it has not yet seen falls due before `until`. Without video, any moment will
    /// do.
    bool comes(Instant from, Instant until);

private:
    Playhead playhead_;
    std::optional<tables::Component> video_;
};

}  // namespace headroom::mux
