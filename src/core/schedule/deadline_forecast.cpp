#include "core/schedule/deadline_forecast.hpp"

namespace headroom::mux {
namespace {

using namespace std::chrono_literals;

/// Audio that its source sends at the last moment is no overload.
constexpr Duration kShortestUrgentNotice = 50ms;

/// Walks back from the last deadline. If all that is due by some time can be sent by an earlier one, no deadline
/// between the two is missed, so a few steps cover a long queue.
std::optional<Instant> find_miss_among(const std::vector<PidQueue*>& queues, bool urgent, double bitrate, Instant start,
                                       Instant nearest) {
    const Duration slot = from_seconds(kPacketBits / bitrate);
    const auto counts = [&](const PidQueue* queue) { return !queue->empty() && queue->rule().is_urgent() == urgent; };
    std::int64_t count = 0;
    Instant first = kNever;
    for (const PidQueue* queue : queues) {
        if (counts(queue)) {
            count += std::ssize(queue->packets());
            first = std::min(first, queue->packets().front().deadline);
        }
    }
    for (Instant time = start + slot * count; time > std::max(first, nearest);) {
        time = std::max({time - 1ms, first, nearest});
        count = 0;
        for (const PidQueue* queue : queues) {
            count += counts(queue) ? static_cast<std::int64_t>(queue->packets().count_due_by(time)) : 0;
        }
        if (start + slot * count > time) {
            return time;
        }
        time = start + slot * count;
    }
    return std::nullopt;
}

}  // namespace

std::optional<Miss> find_miss(const std::vector<PidQueue*>& queues, const Capacity& capacity, Duration tolerance) {
    const Instant start = capacity.now - tolerance;
    const Instant nearest = capacity.now + capacity.shortest_notice;
    if (const auto time = find_miss_among(queues, true, capacity.bitrate, start, nearest + kShortestUrgentNotice)) {
        return Miss{*time, true};
    }
    const double rest = std::max(capacity.bitrate - capacity.urgent_bitrate, capacity.bitrate / 20);
    const auto time = find_miss_among(queues, false, rest, start, nearest);
    return time ? std::optional{Miss{*time}} : std::nullopt;
}

}  // namespace headroom::mux
