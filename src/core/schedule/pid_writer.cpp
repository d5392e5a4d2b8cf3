#include "core/schedule/pid_writer.hpp"

namespace headroom::mux {
namespace {

constexpr Ticks kPcrTolerance{13};                          // 500 ns
constexpr Duration kLongestSeek = std::chrono::seconds{1};  // Some data streams have no unit starts at all.

}  // namespace

void PidWriter::connect(const Feed& feed, Pid source, bool is_clock, Duration pcr_interval) {
    const bool moved = feed_ != &feed || source_ != source;
    if (moved) {
        last_sent_ = -1;
        copies_.clear();
    }
    if (is_clock && (!is_clock_ || moved) && anchor_) {
        anchor_.reset();
        clock_broken_ = true;
    }
    // Receivers must learn of a new time base before they get its time stamps.
    const bool takes_over = is_clock && counter_ && (moved || !is_clock_);
    if (const Timeline* clock = takes_over ? feed.clock(source) : nullptr) {
        anchor_ = clock->back();
        clock_broken_ = true;
        pcr_deadline_ = kLongAgo;
    }
    feed_ = &feed;
    source_ = source;
    is_clock_ = is_clock;
    pcr_interval_ = pcr_interval;
}

void PidWriter::set_delay(Duration latency, const Mark* mark) {
    bool has_changed = std::exchange(latency_, latency) != latency;
    if (anchor_ && mark != nullptr && mark->base == anchor_->base) {
        has_changed =
            std::exchange(anchor_->advance, mark->advance).clock_lag() != mark->advance.clock_lag() || has_changed;
    }
    if (anchor_ && has_changed) {
        clock_broken_ = true;
        pcr_deadline_ = kLongAgo;
    }
}

void PidWriter::follow(const Mark& mark) {
    if (!anchor_ || anchor_->base == mark.base) {
        pcr_deadline_ = anchor_ ? pcr_deadline_ : kLongAgo;
        anchor_ = mark;
    }
}

void PidWriter::copy(Index index, Index first_queued) {
    while (!copies_.empty() && copies_.front().index < first_queued) {
        copies_.pop_front();
    }
    copies_.push_back({index, feed_->packets()[index]});
}

const Packet& PidWriter::source_of(const QueuedPacket& queued) {
    if (!queued.is_copied) {
        return feed_->packets()[queued.index];
    }
    while (copies_.front().index != queued.index) {
        copies_.pop_front();
    }
    return copies_.front().packet;
}

bool PidWriter::write(const QueuedPacket& queued, Instant time, Batch& batch) {
    const Packet& source = source_of(queued);
    bool whole = !queued.pcr_only;
    if (whole && (queued.gap != Gap::none || !in_step_)) {
        whole = bridge_gap(source, queued.gap, time);
    }
    in_step_ = whole;
    if (!whole && !queued.pcr_only && !source.has_pcr()) {
        return false;
    }
    Packet& packet = batch.packets.emplace_back(source);
    const bool is_own_pcr = source.has_pcr() && source.pid() == source_;
    if (!whole) {
        packet = Packet::pcr_only(pid_, is_own_pcr ? source.pcr() : Pcr{});
    }
    packet.set_pid(pid_);
    packet.set_counter(whole ? source.counter() + counter_offset_ : counter_.value_or(source.counter()));
    aligns_counter_ = !whole && (aligns_counter_ || !counter_);
    counter_ = packet.counter();
    last_sent_ = whole ? queued.index : last_sent_;
    if (packet.has_pcr()) {
        if (is_own_pcr && source.discontinuity()) {
            packet.set_discontinuity();
        }
        stamp(packet, queued, time);
    }
    return true;
}

/// Whether the packet may go. After a gap of Headroom's own making, or a stall, the counter runs on unbroken, so
/// packets are held back until one starts a unit. Losses within a running input are passed on as they are.
bool PidWriter::bridge_gap(const Packet& packet, Gap gap, Instant time) {
    if (!counter_) {
        return true;
    }
    const unsigned expected = *counter_ + (packet.has_payload() ? 1 : 0);
    const unsigned missed = (packet.counter() + counter_offset_ - expected) & 0x0FU;
    if (aligns_counter_) {
        counter_offset_ = (counter_offset_ + 16 - missed) & 0x0FU;
        return true;
    }
    if (gap == Gap::certain || (gap == Gap::possible && missed != 0)) {
        seek_until_ = time + kLongestSeek;
    }
    if (!seek_until_) {
        // A duplicate must come straight after its original, so one that an added PCR has cut off is left out.
        const PacketStore& store = feed_->packets();
        return !(!in_step_ && missed == 0x0F && last_sent_ >= store.begin() && packet.has_payload() &&
                 std::ranges::equal(packet.payload(), store[last_sent_].payload()));
    }
    if (!packet.unit_start() && time < *seek_until_) {
        return false;
    }
    seek_until_.reset();
    counter_offset_ += 16 - missed;
    counter_offset_ &= 0x0FU;
    return true;
}

void PidWriter::stamp(Packet& packet, const QueuedPacket& queued, Instant time) {
    const Timeline* clock = feed_->clock(source_);
    const Mark* mark = clock != nullptr ? clock->next(queued.index) : nullptr;
    const Instant clock_time = time - latency_;
    const bool announces = queued.pcr_only && queued.is_first_of_time_base;
    if (mark != nullptr && (mark->index == queued.index || announces || (mark->from_dts && !anchor_))) {
        const Pcr value = mark->pcr_at(clock_time);
        const bool jumps = anchor_ && std::chrono::abs(value - anchor_->pcr_at(clock_time)) > kPcrTolerance;
        clock_broken_ = clock_broken_ || jumps;
        anchor_ = *mark;
    }
    if (anchor_) {
        packet.set_pcr(anchor_->pcr_at(clock_time));
    }
    if (std::exchange(clock_broken_, false)) {
        packet.set_discontinuity();
    }
    pcr_deadline_ = time + pcr_interval_;
}

void PidWriter::write_pcr(Instant time, Batch& batch) {
    Packet& packet = batch.packets.emplace_back(Packet::pcr_only(pid_, anchor_->pcr_at(time - latency_)));
    packet.set_counter(counter_.value_or(0));
    aligns_counter_ = aligns_counter_ || !counter_;
    counter_ = packet.counter();
    if (std::exchange(clock_broken_, false)) {
        packet.set_discontinuity();
    }
    in_step_ = false;
    pcr_deadline_ = time + pcr_interval_;
}

}  // namespace headroom::mux
