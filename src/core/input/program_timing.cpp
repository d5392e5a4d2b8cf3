#include "core/input/program_timing.hpp"

namespace headroom::mux {

void ProgramTiming::note(const Component& component, const PacketStore& store, Index index,
                         ComponentReader::Outcome outcome) {
    if (outcome == ComponentReader::Outcome::after_loss) {
        last_loss_ = std::max(last_loss_, index);
        has_lost_audio_ = has_lost_audio_ || component.reader.frames() != nullptr;
    }
    while (!unweighed_.empty() && unweighed_.front() < store.begin()) {
        unweighed_.pop_front();
    }
    if (component.reader.frames() == nullptr) {
        unweighed_.push_back(component.last_read);
    }
    unweighed_.push_back(index);
}

void ProgramTiming::weigh(const PacketStore& store, Timeline& marks, Index trusted_from, Duration audio_tolerance) {
    const Mark& mark = marks.back();
    const Mark& before = marks.in_force_at(mark.index - 1);
    // A clock that jumps is most often another encoder, or one that has been restarted with other settings.
    const bool has_jumped = std::chrono::abs(mark.pcr - before.pcr) > kMaxPcrGap || mark.pcr - before.pcr < Ticks{};
    if ((std::exchange(was_from_dts_, mark.from_dts) != mark.from_dts || has_jumped) && mark.new_base) {
        retimer_ = {};
    }
    if (mark.new_base) {
        retimer_.start_time_base(mark.time);
        for (Component* component : components) {  // The new time base may start before the old one has ended.
            component->buffer = TransportBuffer{kAudioLeak};
        }
    }
    if (std::exchange(has_lost_audio_, false)) {
        retimer_.expect_tight_audio(mark.time);
    }
    if (follows_evenly(store, before, mark) && std::max(last_loss_, trusted_from) <= before.index) {
        for (const Component* component : components) {
            if (component->reader.frames() == nullptr) {  // A picture may be late before its end is known.
                unweighed_.push_back(component->last_read);
            }
        }
        const Duration step = (mark.time - before.time) / std::max<Index>(mark.index - before.index, 1);
        for (; !unweighed_.empty(); unweighed_.pop_front()) {
            if (const Index index = unweighed_.front();
                index >= store.begin() && index > before.index && index <= mark.index) {
                weigh_packet(store.record(index), before.time + step * (index - before.index), mark, audio_tolerance);
            }
        }
    }
    unweighed_.clear();
    if (mark.advance != retimer_.advance()) {
        marks.set_advance(retimer_.advance());
    }
}

/// After a gap or a jump of the clock, the time stamps that came before it say little about the packets to come.
bool ProgramTiming::follows_evenly(const PacketStore& store, const Mark& before, const Mark& mark) {
    const Duration step = mark.pcr - before.pcr;
    const bool has_jumped =
        mark.relocked && (step <= Duration::zero() || step > std::max(kLongestPcrInterval, 2 * last_interval_));
    // An interval that is far longer than the last one holds a gap, though no counter may show it.
    const bool has_gap =
        !mark.new_base && step > std::max(kLongestPcrInterval, 3 * std::exchange(last_interval_, step));
    for (Component* component : components) {
        const bool is_stale =
            component->last_read != mark.index || !store.record(mark.index).has(PacketRecord::kUnitStart);
        if (has_jumped && is_stale) {
            component->reader.restart();
        } else if (has_gap && is_stale) {
            component->reader.note_loss();
        }
    }
    return !mark.new_base && !has_gap;
}

void ProgramTiming::weigh_packet(const PacketRecord& record, Instant time, const Mark& mark, Duration audio_tolerance) {
    const auto found = std::ranges::find(components, record.pid, &Component::pid);
    if (!record.has_exact_window() || found == components.end()) {
        return;
    }
    const Instant decoding = mark.time + (record.window.deadline - TimeStamp{mark.pcr});
    if (!is_near(decoding - time)) {
        return;
    }
    const Duration lead = record.window.lead(Receivers::dvb);
    if (const audio::FrameReader* frames = (*found)->reader.frames()) {
        TransportBuffer& buffer = (*found)->buffer;
        buffer.set_drain_time(frames->leak_rate() > kAudioLeak ? packet_time(frames->leak_rate())
                                                               : packet_time(kAudioLeak));
        time = std::max(time, buffer.ready_at());
        buffer.add(time);
        retimer_.observe_audio(decoding - time, lead, audio_tolerance, mark.time);
    } else {
        retimer_.observe_video(decoding - time, lead, mark.time);
    }
}

Retiming ProgramTiming::retiming() const {
    Retiming retiming{selector.fault(), {}, retimer_.wants_look_ahead(), retimer_.advance().clock_lag()};
    for (std::size_t at = 0; at < retiming.frame_faults.size(); ++at) {
        retiming.frame_faults[at] = retimer_.mends(static_cast<Retimer::Fault>(at));
    }
    return retiming;
}

}  // namespace headroom::mux
