#include "core/monitor/pcr_check.hpp"

#include <cmath>

namespace headroom::monitor {
namespace {

constexpr Duration kLongestInterval = std::chrono::milliseconds{100};
constexpr double kNanosecondsPerTick = 1e9 / 27e6;
constexpr double kToleranceNs = 500;
constexpr double kVariableRateNs = 100'000;  // PCRs that typically lie further off are not meant to be on a line.
constexpr std::size_t kFewestToJudge = 4;

}  // namespace

void PcrCheck::push(const Packet& packet, std::int64_t index, Instant time, bool ends_counted_silence, Faults& faults) {
    ++figures_.count;
    const Duration step = packet.pcr() - last_.value_or(packet.pcr());
    const bool regular = step >= Duration::zero() && step <= kLongestInterval;
    if (last_) {
        // Where the clock runs on, it measures the interval better than arrivals do.
        const Duration interval =
            regular && !packet.discontinuity() && time - last_time_ < 2 * kLongestInterval ? step : time - last_time_;
        figures_.longest_interval = std::max(figures_.longest_interval, interval);
        faults[Check::pcr_repetition] += interval > kLongestInterval && !ends_counted_silence ? 1 : 0;
        faults[Check::pcr_discontinuity] += regular || packet.discontinuity() ? 0 : 1;
    }
    if (!regular || packet.discontinuity() || filled_ == kBlock) {
        finish(faults);
    }
    first_index_ = filled_ == 0 ? index : first_index_;
    const double ticks = filled_ == 0 ? 0 : block_[filled_ - 1].ticks + to_seconds(step) * 27e6;
    block_[filled_++] = {static_cast<double>(index - first_index_), ticks};
    last_ = packet.pcr();
    last_time_ = time;
}

void PcrCheck::finish(Faults& faults) {
    const auto samples = std::span{block_}.first(std::exchange(filled_, 0));
    if (samples.size() < kFewestToJudge) {
        return;
    }
    Sample mean{};
    for (const Sample& sample : samples) {
        mean.index += sample.index / static_cast<double>(samples.size());
        mean.ticks += sample.ticks / static_cast<double>(samples.size());
    }
    double xx = 0;
    double xy = 0;
    for (const Sample& sample : samples) {
        xx += (sample.index - mean.index) * (sample.index - mean.index);
        xy += (sample.index - mean.index) * (sample.ticks - mean.ticks);
    }
    std::array<double, kBlock> storage{};
    const auto errors = std::span{storage}.first(samples.size());
    std::ranges::transform(samples, errors.begin(), [&](const Sample& sample) {
        return std::abs(sample.ticks - mean.ticks - xy / xx * (sample.index - mean.index)) * kNanosecondsPerTick;
    });
    std::ranges::sort(errors);
    if (errors[errors.size() / 2] > kVariableRateNs) {
        ++variable_blocks_;
    } else if (++constant_blocks_ > variable_blocks_) {
        figures_.worst_error_ns = std::max(figures_.worst_error_ns.value_or(0), errors.back());
        faults[Check::pcr_accuracy] += std::ranges::count_if(errors, [](double error) { return error > kToleranceNs; });
    }
}

PcrFigures PcrCheck::figures() const {
    PcrFigures figures = figures_;
    if (constant_blocks_ <= variable_blocks_) {
        figures.worst_error_ns.reset();
    }
    return figures;
}

}  // namespace headroom::monitor
