#include "core/schedule/pid_queue.hpp"

namespace headroom::mux {
namespace {

using namespace std::chrono_literals;

/// Audio, subtitles and cues go before any video whose deadline is further off than this.
constexpr Duration kUrgentWithin = 5ms;
/// Video that refreshes its picture gradually has no random access point.
constexpr Duration kLongestEntryWait = 5s;
/// A PID that the PMT no longer lists must soon fall silent.
constexpr Duration kLongestRetirement = 60ms;
/// A backlog shorter than this cannot make a picture late by the spacing of its transport buffer.
constexpr Duration kHarmlessBacklog = 2ms;
/// Audio that its transport buffer holds back for longer than this has a higher rate than that buffer is meant for.
constexpr Duration kLongestAudioBurst = 40ms;

/// Audio that is held back for longer than this is copied. Else its input would keep all the video around it.
constexpr Duration kLongestHoldInPlace = 60ms;

/// Whether the standards give it the 2 Mb/s transport buffer; uncompressed and lossless audio need more.
bool has_audio_buffer(const tables::Coding& coding) {
    constexpr std::array<std::string_view, 4> kFaster{"LPCM", "TrueHD", "DTS-HD", "SMPTE 302"};
    return coding.kind == tables::Kind::audio && std::ranges::find(kFaster, coding.name) == kFaster.end();
}

}  // namespace

void PidQueue::connect(const Feed& feed, const Route& route, Pid clock_pid, const OutputTiming& timing,
                       Duration pcr_interval) {
    const bool moved = feed_ != &feed || route_.source != route.source;
    if (moved || retired() || route_.pcr_only != route.pcr_only) {
        expect_gap(writer_.has_written() ? Gap::certain : Gap::none);
    }
    if (moved) {
        packets_.clear();
        last_index_ = last_scrambled_ = last_readable_ = time_base_start_.index = -1;
    }
    if (moved || clock_pid_ != clock_pid) {
        time_base_.reset();
    }
    if (moved || route_.coding.name != route.coding.name) {
        follows_input_spacing_ = !has_audio_buffer(route.coding);
        buffer_.set_drain_time(packet_time(follows_input_spacing_ ? kVideoLeak : kAudioLeak));
    }
    writer_.connect(feed, route.source, route.is_clock, pcr_interval);
    rule_.configure(route, timing);
    feed_ = &feed;
    route_ = route;
    clock_pid_ = clock_pid;
    retired_at_ = kNever;
    is_special_ = true;
    siblings_.clear();
}

void PidQueue::retire(Instant now) {
    if (!retired()) {
        retired_at_ = now;
        route_.is_clock = false;
        writer_.retire();
        packets_.release_by(now);
        siblings_.clear();
        set_state(State::open);
    }
}

void PidQueue::drop_packets() {
    packets_.clear();
    expect_gap(writer_.has_written() ? Gap::certain : Gap::none);
}

void PidQueue::start_afresh(Instant now) {
    drop_packets();
    if (is_open()) {
        resumed_at_ = now;
        set_state(State::restarting);
    }
}

void PidQueue::allow_spacing(Duration step) {
    if (follows_input_spacing_ && step * 4 / 5 < buffer_.drain_time()) {
        buffer_.set_drain_time(step * 4 / 5);
    }
}

void PidQueue::follow_clock(Pid clock_pid, const Mark* mark, Duration latency, Place next) {
    if (clock_pid != clock_pid_) {
        return;
    }
    const Advance advance = mark != nullptr ? mark->advance : Advance{};
    const Duration delay = latency + advance.clock_lag();
    const bool is_new_base =
        mark != nullptr && std::exchange(time_base_, mark->base).value_or(mark->base) != mark->base;
    if (!is_new_base && delay > delay_) {
        packets_.postpone(delay - delay_);
        last_deadline_ += delay - delay_;
    }
    delay_ = delay;
    rule_.set_advance(advance);
    writer_.set_delay(latency, mark);
    // The other PIDs of a re-timed programme need its clock, while this one's packets are still kept back.
    const bool waits_for_first_pcr = rule_.hold() > Duration::zero() && pcr_deadline() == kNever;
    if (is_new_base) {
        start_time_base(*mark, next);
    } else if (mark != nullptr && route_.is_clock && (mark->from_dts || waits_for_first_pcr)) {
        writer_.follow(*mark);
    }
}

/// No time stamp may cross a change of its time base, in either direction (ISO/IEC 13818-1, 2.4.3.5).
void PidQueue::start_time_base(const Mark& mark, Place first) {
    packets_.release_by(first.due);
    time_base_start_ = {std::min(mark.index, first.index), first.due};
    starts_time_base_ = is_special_ = true;
    // A PCR of its own announces a clock that has no packet here, or whose packet is kept back.
    const bool needs_pcr = mark.from_dts || mark.index > first.index || rule_.hold() > Duration::zero();
    if (route_.is_clock && needs_pcr && time_base_start_.index >= feed_->packets().begin()) {
        push({.index = time_base_start_.index, .pcr_only = true}, first.due,
             WindowRule::Window{first.due, first.due + rule_.max_delay()});
    }
}

void PidQueue::set_state(State state) {
    state_ = state;
    is_special_ = true;
}

void PidQueue::cut() {
    if (is_cut()) {
        return;
    }
    const bool has_whole_picture = packets_.drop_from_next_unit();
    if (is_open() && has_readable_pictures()) {
        set_state(has_whole_picture ? State::cut : State::finishing);
    } else {
        packets_.clear();
        set_state(State::cut);
    }
}

bool PidQueue::cut_short() {
    if (!is_cut() || (state_ == State::cut && (empty() || packets_.front().pcr_only))) {
        return false;
    }
    packets_.clear();
    set_state(State::cut);
    return true;
}

void PidQueue::resume(Instant now) {
    if (is_cut()) {
        resumed_at_ = now;
        set_state(State::resuming);
    }
}

/// Moves on from one state to the next at the packets where it can.
bool PidQueue::admits(const PacketRecord& record, Instant due) {
    if (state_ == State::finishing && record.has(PacketRecord::kUnitStart)) {
        state_ = State::cut;
    } else if (!is_cut() && (!has_readable_pictures() || record.has(PacketRecord::kRandomAccess) ||
                             due - resumed_at_ > kLongestEntryWait)) {
        state_ = State::open;
        expect_gap(writer_.has_written() ? Gap::certain : Gap::none);
    }
    return state_ == State::open || state_ == State::finishing;
}

void PidQueue::offer_slowly(Index index, const PacketRecord& record, Instant due, const OutputClock& clock) {
    last_scrambled_ = record.has(PacketRecord::kScrambled) ? index : last_scrambled_;
    last_readable_ = record.has(PacketRecord::kHasWindow) ? index : last_readable_;
    if (is_open() || admits(record, due)) {
        const Gap gap = std::exchange(pending_gap_, Gap::none);
        push({.index = index,
              .gap = gap,
              .is_plain = gap == Gap::none && !record.has(PacketRecord::kPcr) && !route_.is_ecm,
              .starts_unit = record.has(PacketRecord::kUnitStart)},
             due, rule_.by_decoder(record, due, clock));
    } else if (record.has(PacketRecord::kPcr)) {
        push({.index = index, .pcr_only = true}, due, std::nullopt);
    }
    is_special_ = !is_open() || starts_time_base_ || last_scrambled_ >= last_readable_;
}

void PidQueue::offer_pcr(Index index, Instant due) {
    if (index > last_index_ && due >= claimed_until_) {
        last_index_ = index;
        ++offered_;
        push({.index = index, .pcr_only = true}, due, std::nullopt);
    }
}

void PidQueue::push(QueuedPacket packet, Instant due, std::optional<WindowRule::Window> window) {
    if (!window) {  // It has no reason to hurry those before it.
        window = rule_.by_max_delay(due);
        window->release = std::max(window->release, empty() ? kLongAgo : packets_.back().release);
        window->deadline = std::max(
            {window->deadline, window->release + rule_.max_delay() / 2, empty() ? kLongAgo : packets_.back().deadline});
    }
    packet.release = window->release;
    packet.deadline = window->deadline;
    packet.is_first_of_time_base = std::exchange(starts_time_base_, false);
    packet.is_plain = packet.is_plain && !packet.is_first_of_time_base;
    is_in_order_ = is_in_order_ && packet.deadline >= last_deadline_;
    last_deadline_ = packet.deadline;
    packets_.push(packet);
}

void PidQueue::settle(Instant now) {
    if (now - retired_at_ > kLongestRetirement) {
        drop_packets();
    }
    if (std::exchange(offered_when_settled_, offered_) == offered_ || empty()) {
        return;
    }
    slack_ = packets_.back().deadline - packets_.back().release;
    const bool is_audio = rule_.kind() == WindowRule::Kind::audio;
    if (is_audio) {
        follow_audio_rate();
    }
    if (std::exchange(is_in_order_, true) && !is_audio && now - packets_.front().release < kHarmlessBacklog) {
        packets_.skip_settling();
    } else {
        packets_.settle(buffer_.drain_time(), is_audio, now);
    }
    if (is_audio && packets_.back().release - now > kLongestHoldInPlace) {
        copy_held_audio();
    }
}

/// A packet with a PCR needs its clock's marks too, so it stays in place, and so do those behind it.
void PidQueue::copy_held_audio() {
    for (std::size_t at = packets_.count_copied(); at < packets_.size(); ++at) {
        const QueuedPacket& packet = packets_[at];
        if (packet.pcr_only || feed_->packets().record(packet.index).has(PacketRecord::kPcr)) {
            return;
        }
        writer_.copy(packet.index, packets_.front().index);
        packets_.mark_copied(at);
    }
}

void PidQueue::follow_audio_rate() {
    if (const std::int64_t rate = feed_->audio_leak_rate(route_.source); rate > 0 && last_readable_ > last_scrambled_) {
        buffer_.set_drain_time(packet_time(rate));
    } else if (buffer_.ready_at() - packets_.front().release > kLongestAudioBurst &&
               packets_.count_released_by(buffer_.ready_at()) * buffer_.drain_time() > kLongestAudioBurst) {
        buffer_.set_drain_time(buffer_.drain_time() * 4 / 5);
    }
}

Instant PidQueue::urgency() const {
    const QueuedPacket& first = packets_.front();
    const Instant time = rule_.is_urgent() ? std::min(first.deadline, first.release + kUrgentWithin) : first.deadline;
    return first.index <= time_base_start_.index ? std::min(time, time_base_start_.due + kUrgentWithin) : time;
}

const PidQueue* PidQueue::blocker() const {
    const QueuedPacket& own = packets_.front();
    if (!own.is_first_of_time_base && !route_.is_ecm) {
        return nullptr;
    }
    const auto goes_first = [&](const PidQueue* other) {
        if (other->empty()) {
            return false;
        }
        const Index index = other->packets_.front().index;
        // An ECM that overtook a scrambled packet would make receivers drop the key that this still needs.
        const bool matters = own.is_first_of_time_base || other->last_scrambled_ >= index;
        return matters && (index < own.index || (index == own.index && other->route_.is_clock && !route_.is_clock));
    };
    const auto found = std::ranges::find_if(siblings_, goes_first);
    return found == siblings_.end() ? nullptr : *found;
}

bool PidQueue::send(Instant time, Batch& batch) {
    const bool is_sent = writer_.write(packets_.front(), time, batch);
    packets_.pop();
    if (is_sent) {
        note_sent(time, batch);
    }
    return is_sent;
}

void PidQueue::send_pcr(Instant time, Batch& batch) {
    writer_.write_pcr(time, batch);
    note_sent(time, batch);
}

}  // namespace headroom::mux
