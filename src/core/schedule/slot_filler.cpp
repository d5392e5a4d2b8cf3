#include "core/schedule/slot_filler.hpp"

namespace headroom::mux {
namespace {

/// While no packet has waited longer than this, every deadline will be met if audio and the like go first, and each
/// of the two kinds in the order of readiness. That costs less than the order of deadlines.
constexpr Duration kHarmlessUrgentWait = std::chrono::microseconds{1200};
constexpr Duration kHarmlessWait = std::chrono::milliseconds{4};

Instant pcr_time(const PidQueue& queue) {
    return std::max(queue.pcr_deadline(), queue.buffer_ready_at());
}

}  // namespace

SlotFiller::SlotFiller(std::optional<std::int64_t> bitrate, Instant start) : bitrate_{bitrate} {
    skip_to(start);
}

void SlotFiller::skip_to(Instant time) {
    if (bitrate_) {
        grid_.emplace(*bitrate_, time);
    }
    now_ = time;
    next_reserve_ = std::max(next_reserve_, time);
}

void SlotFiller::set_bitrate(std::optional<std::int64_t> bitrate) {
    if (std::exchange(bitrate_, bitrate) != bitrate) {
        const Instant next_slot = grid_ ? grid_->time() : now_;
        grid_.reset();
        skip_to(next_slot);
    }
}

std::int64_t SlotFiller::set_reserve(std::int64_t bitrate) {
    if (bitrate <= 0) {
        next_reserve_ = kNever;
        return 0;
    }
    const std::int64_t granted = std::min(bitrate, bitrate_.value_or(INT64_MAX) / 100 * 95);
    reserve_interval_ = packet_time(granted);
    next_reserve_ = next_reserve_ == kNever ? now_ : std::min(next_reserve_, now_ + reserve_interval_);
    return granted;
}

void SlotFiller::fill(const std::vector<PidQueue*>& queues, Batch& batch) {
    active_.clear();
    clocks_.clear();
    next_pcr_ = kNever;
    for (PidQueue* queue : queues) {
        if (!queue->empty() && queue->packets().front().release < batch.until) {
            active_.push_back(queue);
        }
        if (queue->route().is_clock) {
            clocks_.push_back(queue);
            next_pcr_ = std::min(next_pcr_, queue->pcr_deadline());
        }
    }
    next_pcr_or_reserve_ = std::min(next_pcr_, next_reserve_);
    const auto is_patient = [](const PidQueue* queue) { return !queue->rule().is_urgent(); };
    first_urgent_ = std::partition(active_.begin(), active_.end(), is_patient) - active_.begin();
    waiting_.reset(first_urgent_, batch.from);
    urgent_waiting_.reset(active_.size() - first_urgent_, batch.from);
    competing_.reset(active_.size(), batch.from);
    for (std::size_t entry = 0; entry < active_.size(); ++entry) {
        wait(entry);
    }

    bool is_full = grid_.has_value();
    if (grid_) {
        for (; grid_->time() < batch.until; grid_->advance()) {
            if (!fill_slot(grid_->time(), batch)) {
                batch.add_free_slot(grid_->time());
                is_full = false;
            }
        }
    } else {
        while (competing_.time() != kNever ||
               (now_ = std::max(now_, std::min({waiting_.time(), urgent_waiting_.time(), next_pcr_or_reserve_}))) <
                   batch.until) {
            fill_slot(now_, batch);
        }
    }
    now_ = batch.until;
    delay_ = is_full ? longest_wait() : Duration::zero();
}

Duration SlotFiller::longest_wait() const {
    Duration longest{};
    for (const PidQueue* queue : active_) {
        longest = queue->empty() ? longest : std::max(longest, now_ - queue->packets().front().release);
    }
    return longest;
}

[[gnu::always_inline]] inline bool SlotFiller::fill_slot(Instant time, Batch& batch) {
    if (time >= next_pcr_or_reserve_ && serve_pcr_or_reserve(time, batch)) {
        return true;
    }
    while (competing_.time() == kNever) {
        std::size_t entry = waiting_.entry();
        if (urgent_waiting_.time() <= time) {
            entry = first_urgent_ + urgent_waiting_.entry();
            if (time - urgent_waiting_.time() >= kHarmlessUrgentWait || waiting_.time() <= time - kHarmlessWait) {
                break;
            }
        } else if (waiting_.time() > time) {
            return false;
        } else if (time - active_[entry]->packets().front().release >= kHarmlessWait) {
            break;  // Video that has a backlog is ready again after each packet, so its wait counts from the release.
        }
        if (send_first(entry, time, batch)) {
            return true;
        }
    }
    return send_most_urgent(time, batch);
}

bool SlotFiller::send_most_urgent(Instant time, Batch& batch) {
    while (true) {
        for (const auto& [waiting, first] : {std::pair{&waiting_, std::size_t{0}}, {&urgent_waiting_, first_urgent_}}) {
            while (waiting->time() <= time) {
                const std::size_t entry = first + waiting->entry();
                waiting->clear(entry - first);
                competing_.set(entry, active_[entry]->urgency());
            }
        }
        if (competing_.time() == kNever) {
            return false;
        }
        const std::size_t entry = competing_.entry();
        competing_.clear(entry);
        if (send_first(entry, time, batch)) {
            return true;
        }
    }
}

/// False if the slot is still free. Either way, the entry then waits for its next turn.
[[gnu::always_inline]] inline bool SlotFiller::send_first(std::size_t entry, Instant time, Batch& batch) {
    PidQueue& queue = *active_[entry];
    if (entry >= first_urgent_ && !grid_ && queue.rule().kind() == WindowRule::Kind::audio) {
        follow_with_pcr(queue);
    }
    if (queue.send_plain(time, batch)) {
        wait(entry);
        return true;
    }
    return send_special(entry, time, batch);
}

bool SlotFiller::send_special(std::size_t entry, Instant time, Batch& batch) {
    PidQueue& queue = *active_[entry];
    if (const PidQueue* blocker = queue.blocker()) {
        wait_until(entry, std::max<Instant>(blocker->ready_at(), time + std::chrono::microseconds{10}));
        return false;
    }
    const bool is_sent = queue.send(time, batch);
    next_pcr_ = std::min(next_pcr_, queue.pcr_deadline());
    next_pcr_or_reserve_ = std::min(next_pcr_or_reserve_, next_pcr_);
    wait(entry);
    return is_sent;
}

/// At a variable rate, a receiver may time a packet by the PCRs around it. If the next one is sent by the packet's
/// deadline, that time cannot be too late.
void SlotFiller::follow_with_pcr(const PidQueue& audio) {
    for (PidQueue* clock : clocks_) {
        if (clock->is_clock_of(audio)) {
            clock->add_pcr_by(audio.packets().front().deadline);
            next_pcr_ = std::min(next_pcr_, clock->pcr_deadline());
            next_pcr_or_reserve_ = std::min(next_pcr_or_reserve_, next_pcr_);
        }
    }
}

[[gnu::always_inline]] inline void SlotFiller::wait(std::size_t entry) {
    const PidQueue& queue = *active_[entry];
    wait_until(entry, queue.empty() ? kNever : queue.ready_at());
}

[[gnu::always_inline]] inline void SlotFiller::wait_until(std::size_t entry, Instant time) {
    const bool is_urgent = entry >= first_urgent_;
    Earliest& waiting = is_urgent ? urgent_waiting_ : waiting_;
    entry -= is_urgent ? first_urgent_ : 0;
    time == kNever ? waiting.clear(entry) : waiting.set(entry, time);
}

bool SlotFiller::serve_pcr_or_reserve(Instant time, Batch& batch) {
    bool used = time >= next_pcr_ && add_pcr(time, batch);
    if (!used && time >= next_reserve_) {
        batch.add_free_slot(time);
        next_reserve_ += reserve_interval_;
        used = true;
    }
    next_pcr_or_reserve_ = std::min(next_pcr_, next_reserve_);
    return used;
}

bool SlotFiller::add_pcr(Instant time, Batch& batch) {
    const auto first = [&] { return *std::ranges::min_element(clocks_, {}, [](PidQueue* q) { return pcr_time(*q); }); };
    PidQueue* queue = first();
    const bool is_due = pcr_time(*queue) <= time;
    if (is_due) {
        queue->send_pcr(time, batch);
        ++added_pcrs_;
        // The PCR has taken room in the transport buffer.
        const auto entry = static_cast<std::size_t>(std::ranges::find(active_, queue) - active_.begin());
        if (entry < active_.size()) {
            competing_.clear(entry);
            wait(entry);
        }
    }
    next_pcr_ = pcr_time(*first());
    return is_due;
}

}  // namespace headroom::mux
