#pragma once

#include "core/monitor/indicators.hpp"
#include "headroom/packet.hpp"

namespace headroom::monitor {

struct PcrFigures {
    std::uint64_t count = 0;
    Duration longest_interval{};
    /// The furthest that a PCR lay from its place in the stream; nothing unless the rate is constant.
    std::optional<double> worst_error_ns;
};

/// Checks the PCRs of one PID. Accuracy is the distance from the least-squares line through each 32 of them.
class PcrCheck {
public:
    /// `ends_counted_silence` says that the wait for this PCR has been counted as a fault already.
    void push(const Packet& packet, std::int64_t index, Instant time, bool ends_counted_silence, Faults& faults);
    /// Judges the PCRs that have not yet made a whole block.
    void finish(Faults& faults);

    void forget_block() { filled_ = 0; }
    /// The next PCR need not follow from the last.
    void withdraw(Faults& faults) {
        finish(faults);
        last_.reset();
    }
    PcrFigures figures() const;

private:
    static constexpr std::size_t kBlock = 32;

    struct Sample {
        double index;
        double ticks;
    };

    std::optional<Pcr> last_;
    Instant last_time_;
    std::array<Sample, kBlock> block_{};
    std::size_t filled_ = 0;
    std::int64_t first_index_ = 0;
    PcrFigures figures_;
    std::uint64_t constant_blocks_ = 0;
    std::uint64_t variable_blocks_ = 0;
};

}  // namespace headroom::monitor
