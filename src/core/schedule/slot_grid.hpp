#pragma once

#include "headroom/packet.hpp"

namespace headroom::mux {

/// The times of a constant-rate output's packets. They come from the slot count, and no error builds up.
class SlotGrid {
public:
    SlotGrid(std::int64_t bitrate, Instant start)
        : bitrate_{bitrate},
          step_{packet_time(bitrate)},
          step_remainder_{kPacketBits * Duration::period::den % bitrate},
          time_{start} {}

    Instant time() const { return time_; }
    Duration step() const { return step_; }

    void advance() {
        remainder_ += step_remainder_;
        const bool carry = remainder_ >= bitrate_;
        remainder_ -= carry ? bitrate_ : 0;
        time_ += step_ + Duration{carry ? 1 : 0};
    }

private:
    std::int64_t bitrate_;
    Duration step_;
    std::int64_t step_remainder_;
    std::int64_t remainder_ = 0;
    Instant time_;
};

}  // namespace headroom::mux
