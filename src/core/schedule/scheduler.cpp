#include "core/schedule/scheduler.hpp"

namespace headroom::mux {
namespace {

using namespace std::chrono_literals;

/// Early enough that a PCR still leaves within 40 ms after waiting for its buffer, its slot and the other clocks.
Duration pcr_interval(std::optional<std::int64_t> bitrate, std::int64_t clocks) {
    const Duration slots = bitrate ? packet_time(*bitrate) * (clocks + 1) : Duration::zero();
    return std::max<Duration>(40ms - 1ms - slots, 20ms);
}

OutputTiming timing_of(const lineup::Output& output) {
    return {output.max_delay, output.bitrate ? packet_time(*output.bitrate) : Duration::zero(),
            output.standard == lineup::Standard::atsc ? Receivers::atsc : Receivers::dvb};
}

/// A new service on PIDs that another has lost does not fit either.
void share_cuts(const ScheduledServices& services) {
    for (const auto& added : services) {
        const auto& own = added->reader.whole_queues();
        const auto is_lost = [&](const PidQueue* queue) {
            return queue->is_shed() && std::ranges::count(own, queue) > 0;
        };
        const auto has_lost_it = [&](const auto& other) {
            return other->cut_at != kLongAgo && std::ranges::any_of(other->reader.whole_queues(), is_lost);
        };
        const auto other = added->reader.offered() == 0 ? std::ranges::find_if(services, has_lost_it) : services.end();
        if (other != services.end()) {
            added->cut = (*other)->cut;
            added->overload = (*other)->overload;
            added->cut_at = (*other)->cut_at;
        }
    }
}

}  // namespace

Scheduler::Scheduler(const lineup::Output& output, Instant start)
    : bitrate_{output.bitrate},
      latency_{latency_of(output)},
      timing_{timing_of(output)},
      slots_{output.bitrate, start} {}

void Scheduler::apply(const Plan& plan, Instant now) {
    std::vector<const ServiceRoutes*> routings;
    routings.reserve(plan.services.size() + plan.extras.size());
    for (const PlannedService& service : plan.services) {
        routings.push_back(&service.routing);
    }
    for (const ServiceRoutes& extras : plan.extras) {
        routings.push_back(&extras);
    }
    connect_queues(routings, now);
    connect_services(routings);
    Shedder::apply_cuts(services_, working_, now);
}

void Scheduler::retime(const lineup::Output& output) {
    bitrate_ = output.bitrate;
    timing_ = timing_of(output);
    slots_.set_bitrate(output.bitrate);
    const Latency before = std::exchange(latency_, latency_of(output));
    for (ServiceReader* reader : by_age_) {
        reader->set_latency(latency_);
    }
    if (before.least != latency_.least) {
        start_afresh();
    }
}

void Scheduler::forget(const Feed& feed) {
    std::erase_if(by_age_, [&](const ServiceReader* reader) { return reader->routing().feed == &feed; });
    std::erase_if(services_, [&](const auto& service) { return service->routing().feed == &feed; });
    std::erase_if(left_at_, [&](const auto& entry) { return entry.second.first == &feed; });
    for (auto& [pid, queue] : queues_) {
        if (queue.feed() == &feed) {
            queue.disconnect();
        }
    }
}

void Scheduler::connect_queues(const std::vector<const ServiceRoutes*>& routings, Instant now) {
    // Services that share a PID may each want something else of it.
    std::map<Pid, std::pair<const ServiceRoutes*, Route>> wanted;
    for (const ServiceRoutes* routing : routings) {
        for (const Route& route : routing->routes) {
            auto& [owner, merged] = wanted.try_emplace(route.pid, routing, route).first->second;
            const bool is_clock = merged.is_clock || route.is_clock;
            owner = route.is_clock ? routing : owner;
            merged = merged.pcr_only ? route : merged;
            merged.is_clock = is_clock;
        }
    }
    clocks_ = std::ranges::count_if(wanted, [](const auto& entry) { return entry.second.second.is_clock; });
    for (const auto& [pid, source] : wanted) {
        const auto& [owner, route] = source;
        queues_.try_emplace(pid, pid).first->second.connect(*owner->feed, route, owner->clock_pid, timing_,
                                                            pcr_interval(bitrate_, clocks_));
    }
    working_.clear();
    for (auto& [pid, queue] : queues_) {
        if (!wanted.contains(pid)) {
            queue.retire(now);
        }
        if (!queue.retired() || !queue.empty()) {
            working_.push_back(&queue);
        }
    }
}

void Scheduler::connect_services(const std::vector<const ServiceRoutes*>& routings) {
    std::map<std::string, std::unique_ptr<ScheduledService>> old;
    for (auto& service : services_) {
        const std::string id = service->routing().id;
        old[id] = std::move(service);
    }
    services_.clear();
    for (const ServiceRoutes* routing : routings) {
        if (auto kept = old.extract(routing->id)) {
            services_.push_back(std::move(kept.mapped()));
        } else {
            services_.push_back(std::make_unique<ScheduledService>(ScheduledService{{*routing, latency_}}));
            by_age_.push_back(&services_.back()->reader);
        }
        std::vector<PidQueue*> queues;
        queues.reserve(routing->routes.size());
        for (const Route& route : routing->routes) {
            queues.push_back(&queues_.at(route.pid));
        }
        for (PidQueue* queue : queues) {
            std::ranges::remove_copy(queues, std::back_inserter(queue->siblings()), queue);
        }
        services_.back()->reader.connect(*routing, std::move(queues));
    }
    share_cuts(services_);
    for (const auto& [id, service] : old) {
        left_at_[id] = {service->routing().feed, service->reader.playhead().position()};
        std::erase(by_age_, &service->reader);
    }
}

bool Scheduler::gather(const Batch& batch) {
    for (PidQueue* queue : working_) {
        if (queue->oldest_needed() < queue->feed()->packets().begin()) {
            queue->drop_packets();
        }
    }
    for (ServiceReader* reader : by_age_) {
        reader->claim_queues(batch.until);
    }
    // Older readers go first: a new one that shares a PID may start a little further on.
    bool complete = true;
    for (ServiceReader* reader : by_age_) {
        complete = reader->gather(batch.from, batch.until) && complete;
    }
    return complete;
}

void Scheduler::fill(Batch& batch, std::int64_t reserve) {
    for (PidQueue* queue : working_) {
        queue->settle(batch.from);
    }
    const std::int64_t reserved = slots_.set_reserve(reserve);
    const Duration shortest_notice = std::max<Duration>(8ms, timing_.slot * (clocks_ + 3));
    shedder_.review({services_, working_, batch.from, batch.until,
                     bitrate_ ? std::optional{*bitrate_ - reserved} : std::nullopt, shortest_notice,
                     slots_.added_pcrs()});
    slots_.fill(working_, batch);
}

void Scheduler::skip_to(Instant time) {
    slots_.skip_to(time);
    start_afresh();
}

void Scheduler::start_afresh() {
    for (ServiceReader* reader : by_age_) {
        reader->rejoin();
    }
    for (PidQueue* queue : working_) {
        queue->drop_packets();
        queue->break_clock();
    }
}

Index Scheduler::position_of(const std::string& id) const {
    const auto found =
        std::ranges::find_if(by_age_, [&](const ServiceReader* reader) { return reader->routing().id == id; });
    if (found != by_age_.end()) {
        return (*found)->playhead().position();
    }
    const auto left = left_at_.find(id);
    return left == left_at_.end() ? 0 : left->second.second;
}

Index Scheduler::oldest_needed(const Feed& feed) const {
    Index oldest = kEndless;
    for (const ServiceReader* reader : by_age_) {
        oldest = reader->routing().feed == &feed ? std::min(oldest, reader->playhead().position()) : oldest;
    }
    for (const PidQueue* queue : working_) {
        oldest = queue->feed() == &feed ? std::min(oldest, queue->oldest_needed()) : oldest;
    }
    return oldest;
}

Instant Scheduler::known_until() const {
    Instant earliest = kNever;
    for (const ServiceReader* reader : by_age_) {
        earliest = std::min(earliest, reader->known_until());
    }
    return earliest;
}

bool Scheduler::drained() const {
    return std::ranges::all_of(by_age_, [](const ServiceReader* reader) { return reader->playhead().at_end(); }) &&
           std::ranges::all_of(working_, &PidQueue::empty);
}

}  // namespace headroom::mux
