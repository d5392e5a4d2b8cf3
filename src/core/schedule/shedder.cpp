#include "core/schedule/shedder.hpp"

namespace headroom::mux {
namespace {

using namespace std::chrono_literals;

/// A cut stops the queue from growing, but may not shorten it. This much of the video's safety margin may then be used.
constexpr Duration kToleranceAfterCut = 4ms;
/// A service that is shed again within this time of its return waits twice as long for the next.
constexpr Duration kFailedReturn = 60s;
constexpr int kMostDoublings = 6;
/// How long a service must have been off air before it may take the place of a lesser one.
constexpr Duration kWaitToDisplace = 10s;

/// In bits.
double backlog_of(const Shedder::Load& load) {
    std::size_t packets = 0;
    for (const PidQueue* queue : load.queues) {
        packets += queue->packets().count_released_by(load.until);
    }
    const double sendable = static_cast<double>(load.bitrate.value_or(0)) * to_seconds(load.until - load.from);
    return std::max(0.0, static_cast<double>(packets * kPacketBits) - sendable);
}

/// The bitrate of what is on air.
double demand_of(const Shedder::Load& load, Duration window) {
    double sum = 0;
    for (const PidQueue* queue : load.queues) {
        sum += queue->is_cut() || queue->retired() ? 0 : queue->bitrate(window, load.until);
    }
    return sum;
}

/// The part of that which goes before video, and will go on coming.
double urgent_demand_of(const Shedder::Load& load) {
    double sum = 0;
    for (const PidQueue* queue : load.queues) {
        const bool counts = queue->rule().is_urgent() && !queue->is_cut() && !queue->retired();
        sum += counts && !queue->feed()->ended() ? queue->bitrate(2s, load.until) : 0;
    }
    return sum;
}

}  // namespace

void Shedder::review(const Load& load) {
    const bool has_sampled = measure(load);
    if (load.bitrate) {
        relieve(load);
    }
    const auto is_cut = [](const auto& service) { return service->cut != ScheduledService::Cut::nothing; };
    if (has_sampled && std::ranges::any_of(load.services, is_cut)) {
        readmit(load);
    }
}

/// True if the rates have been sampled.
bool Shedder::measure(const Load& load) {
    const bool samples = load.until >= next_sample_;
    for (const auto& service : load.services) {
        service->load.update(service->reader.offered(), service->routing().max_bitrate, samples, load.until);
    }
    if (samples) {
        next_sample_ = std::max(next_sample_, load.from - RateHistory::kInterval / 2) + RateHistory::kInterval;
        for (PidQueue* queue : load.queues) {
            queue->sample_rate(load.until);
        }
        added_pcrs_.sample(load.added_pcrs, load.until);
        pcr_bitrate_ = added_pcrs_.bitrate(1s, load.added_pcrs, load.until);
        urgent_bitrate_ = urgent_demand_of(load);
    }
    return samples;
}

Capacity Shedder::capacity_of(const Load& load) const {
    const auto bitrate = static_cast<double>(load.bitrate.value_or(0));
    return {load.from, std::max(bitrate - pcr_bitrate_, bitrate / 20), urgent_bitrate_, load.shortest_notice};
}

void Shedder::relieve(const Load& load) {
    if (!find_miss(load.queues, capacity_of(load), Duration::zero())) {
        has_just_cut_ = false;
        return;
    }
    while (true) {
        urgent_bitrate_ = urgent_demand_of(load);
        const Capacity capacity = capacity_of(load);
        const auto miss = find_miss(load.queues, capacity, has_just_cut_ ? kToleranceAfterCut : Duration::zero());
        if (!miss) {
            return;
        }
        has_just_cut_ = true;
        // One spoilt picture on a channel that is going dark anyway is better than a second dark channel.
        if (std::ranges::count_if(load.queues, &PidQueue::cut_short) > 0) {
            continue;
        }
        const double backlog = backlog_of(load);
        const SheddingOrder order{load.services, backlog, demand_of(load, 2s) - capacity.bitrate, load.until};
        const SheddingOrder::Choice choice = order.choose(*miss);
        if (choice.service == nullptr) {
            return;
        }
        backlog_at_cut_ = backlog;
        shed(load, order, choice);
    }
}

void Shedder::shed(const Load& load, const SheddingOrder& order, const SheddingOrder::Choice& choice) {
    ScheduledService& service = *choice.service;
    if (service.cut == ScheduledService::Cut::nothing) {
        ++sheddings_;
        service.overload = order.explain();
        for (const Duration window :
             {0ms, 250ms, 500ms, 1000ms, 2000ms, 4000ms}) {  // The backlog built up over one of these.
            service.overload.demand = std::max(service.overload.demand, demand_of(load, window));
        }
        service.overload.capacity = capacity_of(load).bitrate;
        const auto calm_spells =
            static_cast<int>(std::min<std::int64_t>((load.from - service.returned_at) / kFailedReturn, kMostDoublings));
        service.failed_returns =
            std::clamp(service.failed_returns + (calm_spells == 0 ? 1 : -calm_spells), 0, kMostDoublings);
        service.cut_at = load.from;
    }
    service.cut = choice.cut;
    apply_cuts(load.services, load.queues, load.from);
}

void Shedder::apply_cuts(const ScheduledServices& services, const std::vector<PidQueue*>& queues, Instant now) {
    for (PidQueue* queue : queues) {
        queue->keepers = 0;
    }
    for (const auto& service : services) {
        for (PidQueue* queue : service->reader.whole_queues()) {
            queue->keepers += keeps(service->cut, *queue) ? 1 : 0;
        }
    }
    for (PidQueue* queue : queues) {
        queue->keepers > 0 || queue->route().pcr_only || queue->retired() ? queue->resume(now) : queue->cut();
    }
}

/// The most important service that fits returns first, and so takes its room before the next is tried.
void Shedder::readmit(const Load& load) {
    const double backlog = backlog_of(load);
    const Capacity capacity = capacity_of(load);
    if (load.bitrate && backlog > std::max(backlog_at_cut_ / 2, capacity.bitrate / 50)) {
        return;
    }
    const SheddingOrder order{load.services, backlog_at_cut_, 0, load.until};
    while (true) {
        ScheduledService* best = nullptr;
        for (const auto& service : load.services) {
            if (service->cut != ScheduledService::Cut::nothing &&
                (best == nullptr || order.yields_to(*best, *service)) &&
                (!load.bitrate || fits(load, order, *service))) {
                best = service.get();
            }
        }
        if (best == nullptr) {
            return;
        }
        best->cut = best->cut_after_return();
        best->returned_at = load.from;
        best->load.forgive();
        apply_cuts(load.services, load.queues, load.from);
    }
}

/// Whether the output could have carried it of late. That time doubles with each return that fails.
bool Shedder::fits(const Load& load, const SheddingOrder& order, const ScheduledService& service) const {
    const bool was_cause =
        service.overload.reason != Overload::Reason::shortage && service.overload.cause == service.routing().id;
    const Duration window = (was_cause ? 500ms : 1000ms) * (1 << service.failed_returns);
    if (load.from - service.cut_at < window) {
        return false;
    }
    const auto fits_over = [&](Duration span) {
        double demand = demand_of(load, span);
        for (const PidQueue* queue : service.reader.whole_queues()) {
            demand +=
                queue->is_cut() && keeps(service.cut_after_return(), *queue) ? queue->bitrate(span, load.until) : 0;
        }
        for (const auto& other : load.services) {
            if (load.from - service.cut_at >= kWaitToDisplace && other->cut == ScheduledService::Cut::nothing &&
                order.yields_to(*other, service)) {
                demand -= order.saving(*other, SheddingOrder::first_cut(*other), span);
            }
        }
        return demand <= capacity_of(load).bitrate;
    };
    return fits_over(window) && fits_over(500ms);
}

}  // namespace headroom::mux
