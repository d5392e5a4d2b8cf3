#pragma once

#include "core/schedule/batch.hpp"

namespace headroom::vod {

/// Makes every Nth packet of a stream a NULL packet. The others keep their order and come as much closer together as
/// that takes, so each PCR is moved to the time of its packet's new place.
class NullSpreader {
public:
    /// `every` is 2 or more.
    explicit NullSpreader(unsigned every) : every_{every} {}

    /// The result is valid until the next call.
    std::span<const Packet> push(const mux::Batch& batch);

private:
    unsigned every_;
    unsigned since_null_ = 0;
    Instant last_time_ = kNever;
    std::vector<Packet> result_;
};

}  // namespace headroom::vod
