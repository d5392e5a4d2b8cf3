#include "core/stage/injector.hpp"

namespace headroom::mux {
namespace {

constexpr Duration kLongestDebt = std::chrono::seconds{1};
constexpr Duration kStarvationLasts = std::chrono::seconds{10};
constexpr double kMostSavedSlots = 64;

}  // namespace

void Injector::set_limits(const Limits& limits) {
    if (limits.makes_up && (limits.bitrate != limits_.bitrate || limits.share != limits_.share)) {
        paced_until_ = last_slot_;  // Nothing is owed from before.
        credit_ = 0;
    }
    limits_ = limits;
}

void Injector::set_sources(const std::vector<PacketSource*>& sources, std::int64_t leak_rate) {
    std::vector<Entry> entries;
    entries.reserve(sources.size());
    for (PacketSource* source : sources) {
        const auto known = std::ranges::find(entries_, source, &Entry::source);
        entries.push_back(known != entries_.end() ? *known : Entry{source, TransportBuffer{leak_rate}});
    }
    entries_ = std::move(entries);
    wake();
}

void Injector::process(Batch& batch, std::size_t slots) {
    if (batch.free_slots.empty()) {
        return;
    }
    const Instant first = batch.times[batch.free_slots.front()];
    const auto is_behind = [&](const Entry& entry) { return first - owed_since(entry) > kLongestDebt; };
    fell_behind_at_ = limits_.makes_up && std::ranges::any_of(entries_, is_behind) ? first : fell_behind_at_;
    last_slot_ = batch.times[batch.free_slots.back()];
    if (next_ == kNever || (next_ >= batch.until && !limits_.makes_up)) {
        return;
    }
    const double gain = limits_.share * static_cast<double>(slots) / static_cast<double>(batch.free_slots.size());
    // What is left of a credit counts towards the next, but an unused one is saved only to make up.
    const double most_saved = limits_.makes_up ? kMostSavedSlots : 1 - 1e-9;
    std::erase_if(batch.free_slots, [&](std::uint32_t slot) {
        credit_ = std::min(credit_, most_saved) + gain;
        return batch.times[slot] >= next_ && credit_ >= 1 && offer(batch.packets[slot], batch.times[slot], batch);
    });
}

inline bool Injector::offer(Packet& packet, Instant time, Batch& batch) {
    const auto is_ready = [&](const Entry& entry) { return entry.ready_at() <= time; };
    const auto entry = time >= paced_until_ ? std::ranges::find_if(entries_, is_ready) : entries_.end();
    const bool used = entry != entries_.end();
    if (used) {
        if (limits_.bitrate) {
            pace(*entry, time);
        }
        entry->source->fill(packet, time);
        std::uint8_t& next = batch.counters[packet.pid().value()];
        packet.set_counter(packet.has_payload() && !entry->source->has_repeated() ? next++ : next - 1U);
        entry->buffer.add(time);
        entry->last_served = time;
        credit_ -= 1;
        ++packets_;
    }
    next_ = kNever;
    for (const Entry& other : entries_) {
        next_ = std::min(next_, other.ready_at());
    }
    next_ = std::max(next_, paced_until_);
    return used;
}

void Injector::pace(const Entry& entry, Instant time) {
    const Duration interval = packet_time(*limits_.bitrate);
    if (limits_.makes_up) {
        paced_until_ = std::max(owed_since(entry), time - kLongestDebt) + interval;
        fell_behind_at_ = paced_until_ - interval == time - kLongestDebt ? time : fell_behind_at_;
    } else {
        // Waiting for a slot is made up for, up to one packet's worth, so that the rate is reached.
        paced_until_ =
            (time - paced_until_ < interval + limits_.slack ? paced_until_ : time - limits_.slack) + interval;
    }
}

Instant Injector::owed_since(const Entry& entry) const {
    return std::max(entry.source->wanting_since(), limits_.bitrate ? paced_until_ : last_slot_);
}

bool Injector::starved(Instant now) const {
    return now - fell_behind_at_ < kStarvationLasts || std::ranges::any_of(entries_, [&](const Entry& entry) {
               return now - (limits_.makes_up ? owed_since(entry) : std::max(entry.ready_at(), entry.last_served)) >
                      kLongestDebt;
           });
}

}  // namespace headroom::mux
