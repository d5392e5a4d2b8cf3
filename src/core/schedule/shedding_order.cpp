#include "core/schedule/shedding_order.hpp"

namespace headroom::mux {
namespace {

using namespace std::chrono_literals;

/// A service is to blame for an overload if its excess makes up this share of the backlog.
constexpr double kShareOfBlame = 0.2;
/// A service that was shed this recently goes again before its equals, so that only one channel suffers.
constexpr Duration kSameOverload = 2min;
constexpr Duration kMeanWindow = 2s;
/// A smaller rise above its mean does not make a service the cause of a shortage.
constexpr double kLeastRise = 1.15;

}  // namespace

ScheduledService::Cut SheddingOrder::first_cut(const ScheduledService& service) {
    return service.has_readable_pictures() ? ScheduledService::Cut::video : ScheduledService::Cut::whole;
}

/// A PID that other services share is lost only with the last of them.
template <typename Visit>
void SheddingOrder::for_each_queue_lost(const Choice& choice, const Visit& visit) const {
    for (const PidQueue* queue : choice.service->reader.whole_queues()) {
        if (!queue->is_cut() && keeps(choice.service->cut, *queue) && !keeps(choice.cut, *queue) &&
            queue->keepers == 1) {
            visit(*queue);
        }
    }
}

double SheddingOrder::saving(ScheduledService& service, ScheduledService::Cut cut, Duration window) const {
    double sum = 0;
    for_each_queue_lost({&service, cut}, [&](const PidQueue& queue) { sum += queue.bitrate(window, now_); });
    return sum;
}

Overload::Reason SheddingOrder::offence(const ScheduledService& service) const {
    const double least = std::max(backlog_ * kShareOfBlame, 8.0 * kPacketBits);
    if (service.load.is_over_limit() || service.load.beyond_limit() > least) {
        return Overload::Reason::over_limit;
    }
    return service.load.beyond_usual() > least ? Overload::Reason::surge : Overload::Reason::shortage;
}

SheddingOrder::Rank SheddingOrder::rank(const ScheduledService& service, bool has_lost_video) const {
    const ServiceRoutes& routing = service.routing();
    if (routing.role == ServiceRoutes::Role::passed_pids) {
        return {Tier::passed_pids, 0};
    }
    Overload::Reason reason = offence(service);
    if (has_lost_video) {  // Its sound and data go early only if they are what has run wild.
        double rest = 0;
        for (const PidQueue* queue : service.reader.whole_queues()) {
            rest += queue->is_cut() ? 0 : queue->bitrate(RateHistory::kInterval, now_);
        }
        const double allowed = routing.max_bitrate ? static_cast<double>(*routing.max_bitrate)
                                                   : 2 * service.load.usual_peak().value_or(rest);
        reason = rest > allowed ? reason : Overload::Reason::shortage;
    }
    if (reason != Overload::Reason::shortage) {
        return {reason == Overload::Reason::over_limit ? Tier::over_limit : Tier::surge, routing.priority};
    }
    return {routing.role == ServiceRoutes::Role::emms ? Tier::emms
            : has_lost_video                          ? Tier::rest
                                                      : Tier::pictures,
            routing.priority};
}

bool SheddingOrder::yields_to(const ScheduledService& other, const ScheduledService& service) const {
    return rank(other, false) < rank(service, false);
}

/// A service that shares all of its PIDs frees nothing, but may be the first of those that do so together.
bool SheddingOrder::relieves(const Choice& choice, const Miss& miss) const {
    return std::ranges::any_of(choice.service->reader.whole_queues(), [&](const PidQueue* queue) {
        if (queue->is_cut() || keeps(choice.cut, *queue)) {
            return false;
        }
        const bool is_urgent = queue->rule().is_urgent();
        const bool will_compete = (is_urgent || now_ + queue->slack() <= miss.deadline) && queue->bitrate(1s, now_) > 0;
        return (is_urgent || !miss.is_urgent) && (will_compete || queue->packets().count_due_by(miss.deadline) > 0);
    });
}

SheddingOrder::Choice SheddingOrder::choose(const Miss& miss) const {
    using Cut = ScheduledService::Cut;
    std::vector<Choice> equals;
    std::optional<Rank> lowest;
    for (const auto& service : *services_) {
        const Choice choice{service.get(),
                            service->cut == Cut::nothing && !miss.is_urgent ? first_cut(*service) : Cut::whole};
        if (service->cut == Cut::whole || !relieves(choice, miss)) {
            continue;
        }
        const Rank own = rank(*service, service->cut == Cut::video && !miss.is_urgent);
        if (!lowest || own < *lowest) {
            lowest = own;
            equals.clear();
        }
        if (own == lowest) {
            equals.push_back(choice);
        }
    }
    return equals.empty() ? Choice{} : choose_among_equals(equals);
}

/// The one that was shed last; else the last listed that is enough by itself; else the last listed of the largest.
SheddingOrder::Choice SheddingOrder::choose_among_equals(const std::vector<Choice>& equals) const {
    const auto saves = [&](const Choice& choice) { return saving(*choice.service, choice.cut, kMeanWindow); };
    const double most = saves(*std::ranges::max_element(equals, {}, saves));
    const double enough = most >= shortfall_ ? std::max(shortfall_, std::min(most, 1.0)) : most * 0.8;
    const auto preference = [&](const Choice& choice) {
        const Instant returned = choice.service->returned_at;
        return std::pair{saves(choice) >= enough, now_ - returned < kSameOverload ? returned : kLongAgo};
    };
    return *std::ranges::max_element(equals.rbegin(), equals.rend(), {}, preference);
}

Overload SheddingOrder::explain() const {
    constexpr Duration kLongWindow = RateHistory::kInterval * RateHistory::kSamples;
    const auto blame = [&](const auto& service) {
        const ServiceLoad& load = service->load;
        const bool counts = service->cut == ScheduledService::Cut::nothing;
        return std::tuple{counts, -static_cast<int>(offence(*service)), load.bitrate(1s) - load.bitrate(kLongWindow)};
    };
    const ScheduledService& cause = **std::ranges::max_element(*services_, {}, blame);
    const ServiceLoad& load = cause.load;
    Overload overload{offence(cause), cause.routing().id, load.bitrate(1s), load.bitrate(kLongWindow)};
    if (overload.reason != Overload::Reason::shortage) {
        overload.cause_bitrate = std::max(overload.cause_bitrate, load.bitrate(Duration::zero()));
        overload.cause_allowed = overload.reason == Overload::Reason::over_limit
                                     ? static_cast<double>(cause.routing().max_bitrate.value_or(0))
                                     : load.usual_peak().value_or(0);
    } else if (overload.cause_bitrate < overload.cause_allowed * kLeastRise) {
        const auto rate = [](const auto& service) {
            return service->cut == ScheduledService::Cut::nothing ? service->load.bitrate(kMeanWindow) : 0;
        };
        const auto& largest = *std::ranges::max_element(*services_, {}, rate);
        overload = {Overload::Reason::shortage, largest->routing().id, rate(largest)};
    }
    return overload;
}

}  // namespace headroom::mux
