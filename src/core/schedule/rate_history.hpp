#pragma once

#include "headroom/packet.hpp"

namespace headroom::mux {

/// The last 20 seconds of a count of packets, from which it gives bitrates.
class RateHistory {
public:
    static constexpr Duration kInterval = std::chrono::milliseconds{250};
    static constexpr std::size_t kSamples = 81;

    /// Call once in each kInterval.
    void sample(std::uint64_t count, Instant now) { samples_[taken_++ % kSamples] = {count, now}; }

    /// From at least `window` before the last sample, or else from the first, until the count had that value.
    double bitrate(Duration window, std::uint64_t count, Instant now) const;
    /// Over the second before the last sample; zero during the first second.
    double last_second() const;
    /// The rate over half a second that the count reaches in its ordinary peaks: it was higher in only 15% of the
    /// time. The last second is left out. Nothing during the first two seconds.
    std::optional<double> usual_peak() const;

private:
    struct Sample {
        std::uint64_t count = 0;
        Instant time;
    };

    static double bitrate_between(const Sample& from, const Sample& to);
    std::size_t size() const { return std::min(taken_, kSamples); }
    /// Zero is the last.
    const Sample& ago(std::size_t samples) const { return samples_[(taken_ - 1 - samples) % kSamples]; }

    std::array<Sample, kSamples> samples_{};
    std::size_t taken_ = 0;
};

}  // namespace headroom::mux
