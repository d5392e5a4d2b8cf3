#include "core/schedule/service_load.hpp"

namespace headroom::mux {

void ServiceLoad::update(std::uint64_t packets, std::optional<std::int64_t> max_bitrate, bool samples, Instant now) {
    const auto bits = static_cast<double>((packets - std::exchange(packets_, packets)) * kPacketBits);
    const double seconds = to_seconds(std::max(now - std::exchange(now_, now), Duration::zero()));
    // An excess is forgotten within two seconds, by when it has left the queue in one way or another.
    const auto add_excess = [&](double& excess, double allowed) {
        excess = std::max(0.0, excess * std::max(0.0, 1 - seconds / 2) + bits - allowed * seconds);
    };
    if (max_bitrate) {
        add_excess(beyond_limit_, static_cast<double>(*max_bitrate));
    } else {
        beyond_limit_ = 0;
    }
    if (usual_peak_) {
        add_excess(beyond_usual_, 2 * *usual_peak_);
    }
    if (samples) {
        history_.sample(packets, now);
        usual_peak_ = history_.usual_peak();
        // A second holds a whole number of packets, so a service at its very limit is sometimes one over.
        is_over_limit_ = max_bitrate && last_second() > static_cast<double>(*max_bitrate + 2 * kPacketBits);
    }
}

}  // namespace headroom::mux
