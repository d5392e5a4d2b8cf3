#include "core/input/last_picture.hpp"

namespace headroom::mux {

Instant last_picture_time(const Feed& feed, Pid clock_pid, Index packet, Latency latency) {
    // The least that broadcasts have, for video whose deadlines cannot be read.
    constexpr Duration kUsualMargin = std::chrono::milliseconds{250};
    // Pictures that come further ahead than this outlast their sound by too much.
    constexpr Duration kGreatestMargin = std::chrono::seconds{1};
    const Duration delay = std::max(latency.least, latency.adapts ? feed.needed_latency(clock_pid) : Duration::zero());
    const Timeline* marks = feed.clock(clock_pid) != nullptr ? feed.clock(clock_pid) : feed.lead_clock();
    if (marks == nullptr || marks->empty()) {
        return feed.time_of(packet) + delay + kUsualMargin;
    }
    const Mark& mark = marks->in_force_at(packet);
    const PacketRecord& record = feed.packets().record(packet);
    const Duration margin = record.has_exact_window()
                                ? Duration{record.window.deadline - TimeStamp{mark.pcr}} + mark.advance.clock_lag()
                                : kUsualMargin;
    return std::max(mark.time + std::clamp(margin, Duration::zero(), kGreatestMargin), feed.time_of(packet)) + delay;
}

}  // namespace headroom::mux
