#include "transports/backlog/pcr_timer.hpp"

#include "core/input/program_clock.hpp"

namespace headroom::transports {
namespace {

constexpr Duration kLongestRun = std::chrono::milliseconds{10};
constexpr std::size_t kMostPacketsWithoutPcr = 1U << 17U;

}  // namespace

void PcrTimer::push(std::span<const Packet> packets, Instant now) {
    last_write_ = std::min(last_write_, now);
    for (const Packet& packet : packets) {
        waiting_.push_back(packet);
        if (!packet.has_pcr() || packet.transport_error() || (clock_pid_ != kNullPid && packet.pid() != clock_pid_)) {
            continue;
        }
        const Duration step = packet.pcr() - std::exchange(last_pcr_, packet.pcr());
        if (step == Duration::zero()) {  // A clock that stands still is as good as none.
            continue;
        }
        const bool follows = std::exchange(clock_pid_, packet.pid()) == packet.pid() && step > Duration::zero() &&
                             step <= mux::kMaxPcrGap && !packet.discontinuity();
        last_span_ = follows ? step : last_span_;
        last_write_ = now;
        write(last_span_);
    }
    // While a clock runs, a long wait is only a pause between two bursts.
    const bool is_overdue = now - last_write_ > (clock_pid_ == kNullPid ? mux::kMaxPcrGap / 4 : 10 * mux::kMaxPcrGap);
    if (is_overdue || waiting_.size() > kMostPacketsWithoutPcr) {
        clock_pid_ = kNullPid;
        write(std::clamp<Duration>(now - std::exchange(last_write_, now), kLongestRun, mux::kMaxPcrGap));
    }
}

void PcrTimer::finish() {
    write(waiting_.empty() ? Duration::zero() : last_span_);
    clock_pid_ = kNullPid;
    last_write_ = kNever;
}

void PcrTimer::write(Duration span) {
    const std::int64_t count = std::ssize(waiting_);
    const std::int64_t runs = span / kLongestRun + 1;
    for (std::int64_t run = 0; run < runs && count > 0; ++run) {
        const std::int64_t first = count * run / runs;
        const std::int64_t end = count * (run + 1) / runs;
        for (std::int64_t at = first; at < end; ++at) {
            backlog_->add(waiting_[at]);
        }
        backlog_->end_run(span * end / count - span * first / count);
    }
    waiting_.clear();
}

}  // namespace headroom::transports
