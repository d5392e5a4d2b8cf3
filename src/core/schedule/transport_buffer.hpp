#pragma once

#include "headroom/packet.hpp"

namespace headroom::mux {

/// Leak rates of ISO/IEC 13818-1, 2.4.2.3. That of video is the lowest of standard definition, H.264 Main level 3.
inline constexpr std::int64_t kSystemLeak = 1'000'000;
inline constexpr std::int64_t kAudioLeak = 2'000'000;
inline constexpr std::int64_t kVideoLeak = 14'400'000;

/// The 512-byte buffer that the packets of one PID enter in a receiver.
class TransportBuffer {
public:
    explicit TransportBuffer(std::int64_t leak_rate) { set_drain_time(packet_time(leak_rate)); }

    /// How long one packet takes to leak out.
    Duration drain_time() const { return drain_time_; }
    void set_drain_time(Duration time) {
        drain_time_ = time;
        headway_ = time * (512 - 188) / 188;
    }

    Instant empty_at() const { return empty_at_; }
    /// The first time at which another packet fits.
    Instant ready_at() const { return empty_at_ - headway_; }
    /// What overflows is lost, so a packet that did not fit delays later ones no more than one that did.
    void add(Instant time) { empty_at_ = std::clamp(empty_at_, time, time + headway_) + drain_time_; }

private:
    Duration drain_time_{};
    Duration headway_{};
    Instant empty_at_ = kLongAgo;
};

}  // namespace headroom::mux
