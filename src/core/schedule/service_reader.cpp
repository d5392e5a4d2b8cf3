#include "core/schedule/service_reader.hpp"

namespace headroom::mux {

ServiceReader::ServiceReader(const ServiceRoutes& routing, Latency latency)
    : playhead_{*routing.feed, routing.clock_pid, latency} {}

void ServiceReader::connect(const ServiceRoutes& routing, std::vector<PidQueue*> queues) {
    routing_ = routing;
    queues_ = std::move(queues);
    playhead_.set_clock(routing.clock_pid);
    closest_step_ = Duration::max();
    followed_.reset();
    first_route_.assign(kPidCount, 0);
    next_route_.clear();
    whole_queues_.clear();
    pcr_route_ = 0;
    for (const Route& route : routing.routes) {
        if (!route.pcr_only) {
            whole_queues_.push_back(queues_[next_route_.size()]);
        }
        const auto place = static_cast<std::uint16_t>(next_route_.size() + 1);
        next_route_.push_back(std::exchange(first_route_[route.source.value()], place));
        pcr_route_ = route.pcr_only ? place : pcr_route_;
    }
}

void ServiceReader::claim_queues(Instant until) {
    for (PidQueue* queue : whole_queues_) {
        queue->claim(until + kAudioLookAhead);
    }
}

bool ServiceReader::gather(Instant from, Instant until) {
    const Timeline* marks = routing_.feed->clock(routing_.clock_pid);
    const Retiming* retiming = routing_.feed->retiming(routing_.clock_pid);
    look_ahead_ = retiming != nullptr && retiming->wants_look_ahead ? kAudioLookAhead : Duration::zero();
    const auto look_ahead = [&] {
        // After a file's last PCR the times of its packets are a guess, which may be too late for its audio.
        const bool is_guess = retiming != nullptr && marks != nullptr && routing_.feed->ended() &&
                              playhead_.position() > marks->back().index;
        return is_guess ? kLongestAudioCatchUp : look_ahead_;
    };
    const Index start = playhead_.position();
    while (auto run = playhead_.advance(from, until, routing_.valid_until, look_ahead())) {
        note_spacing(*run);
        // A run ends at the next mark, and only that packet can be on a new time base.
        const Index last = run->first + run->count - 1;
        const Mark* mark = marks != nullptr ? &mark_for(*marks, last) : nullptr;
        if (mark != nullptr && mark->new_base && mark->index == last && run->count > 1) {
            follow_clock(&mark_for(*marks, run->first), run->first, run->due);
            take({run->first, run->count - 1, run->due, run->step});
            run = {last, 1, run->due + run->step * (run->count - 1)};
        }
        follow_clock(mark, run->first, run->due);
        take(*run);
    }
    // The delay may grow while no packet is due, as between two bursts.
    if (followed_ && marks != nullptr && playhead_.position() == start) {
        if (const Mark& mark = marks->in_force_at(playhead_.position() - 1); mark.base == followed_->base) {
            follow_clock(&mark, playhead_.position(), from);
        }
    } else if (!followed_) {
        follow_clock(nullptr, playhead_.position(), from);
    }
    return playhead_.position() < routing_.valid_until || playhead_.last_due() >= until;
}

void ServiceReader::note_spacing(const DueRun& run) {
    if (run.after_gap) {
        for (PidQueue* queue : queues_) {
            run.after_skip ? queue->start_afresh(run.due) : queue->expect_gap(Gap::possible);
        }
    }
    if (run.step > Duration::zero() && run.step < closest_step_) {
        closest_step_ = run.step;
        for (PidQueue* queue : queues_) {
            queue->allow_spacing(run.step);
        }
    }
}

/// Where a stream comes back on a new time base, the packets before its first PCR are on that time base too.
const Mark& ServiceReader::mark_for(const Timeline& marks, Index index) const {
    const Mark& last = marks.in_force_at(index);
    const Mark* next = routing_.feed->next_resumption(last.index) <= index ? marks.next(index) : nullptr;
    return next != nullptr && next->relocked ? *next : last;
}

void ServiceReader::follow_clock(const Mark* mark, Index first, Instant due) {
    Followed now{playhead_.latency()};
    clock_ = {};
    if (mark != nullptr) {
        now.base = mark->base;
        now.advance = mark->advance;
        clock_ = {TimeStamp{mark->pcr}, mark->time + now.latency + mark->advance.clock_lag()};
    }
    if (std::exchange(followed_, now) != now || (mark != nullptr && mark->from_dts)) {
        for (PidQueue* queue : queues_) {
            queue->follow_clock(routing_.clock_pid, mark, now.latency, {first, due});
        }
    }
}

void ServiceReader::take(const DueRun& run) {
    const PacketStore& packets = routing_.feed->packets();
    const Duration step = run.step;
    const Instant last_due = run.due + step * run.count;
    Instant due = run.due;
    Index index = run.first;
    PidQueue* picture_queue = nullptr;
    PacketRecord picture{.flags = PacketRecord::kHasWindow};  // No packet is like this.
    std::uint64_t continued = 0;
    packets.for_each_run(run.first, run.count, [&](std::span<const Packet> stored, Index /*done*/) {
        const PacketRecord* record = &packets.record(index);
        for (const PacketRecord* end = record + stored.size(); record != end; ++record, ++index, due += step) {
            if (record->is_like(picture)) {
                picture_queue->offer_next(index, due);
                if (continued++ < PidQueue::kPrefetchDistance) {
                    packets.prefetch(index);
                }
            } else if (first_route_[record->pid.value()] != 0) {
                packets.prefetch(index);
                if (PidQueue* queue = offer(index, *record, due, last_due);
                    queue != nullptr || record->pid == picture.pid) {
                    picture_queue = queue;
                    picture = queue != nullptr ? *record : PacketRecord{.flags = PacketRecord::kHasWindow};
                }
            }
        }
    });
    offered_ += continued;
}

/// Gives the queue that can take the rest of this packet's picture by a shorter way, if there is just one.
PidQueue* ServiceReader::offer(Index index, const PacketRecord& record, Instant due, Instant last_due) {
    const std::uint16_t first = first_route_[record.pid.value()];
    const bool pcr_only = first == pcr_route_;
    if (pcr_only && !record.has(PacketRecord::kPcr)) {
        return nullptr;
    }
    ++offered_;
    bool continues = false;
    for (std::uint16_t place = first; place != 0; place = next_route_[place - 1]) {
        PidQueue& queue = *queues_[place - 1];
        if (pcr_only) {
            queue.offer_pcr(index, due);
        } else {
            continues = queue.offer(index, record, due, last_due, clock_) && place == first;
        }
    }
    return continues ? queues_[first - 1] : nullptr;
}

}  // namespace headroom::mux
