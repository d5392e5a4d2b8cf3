#include "mux/injector.hpp"

namespace headroom::mux {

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

void Injector::process(Batch& batch) {
    if (next_ >= batch.until) {
        return;
    }
    std::erase_if(batch.free_slots, [&](std::uint32_t slot) {
        // What is left of a credit counts towards the next, but an unused one is not saved up.
        credit_ = std::min(credit_, 1 - 1e-9) + limits_.share;
        return batch.times[slot] >= next_ && credit_ >= 1 && offer(batch.packets[slot], batch.times[slot]);
    });
}

bool Injector::offer(Packet& packet, Instant time) {
    const auto is_ready = [&](const Entry& entry) { return entry.ready_at() <= time; };
    const auto entry = time >= paced_until_ ? std::ranges::find_if(entries_, is_ready) : entries_.end();
    const bool used = entry != entries_.end();
    if (used) {
        entry->source->fill(packet, time);
        packet.set_counter(counters_[packet.pid().value()]++);
        entry->buffer.add(time);
        entry->last_served = time;
        credit_ -= 1;
        ++packets_;
        if (limits_.bitrate) {
            // Waiting for a slot is made up for, up to one packet's worth, so that the rate is reached.
            const Duration interval = packet_time(*limits_.bitrate);
            paced_until_ = (time - paced_until_ < interval ? paced_until_ : time) + interval;
        }
    }
    next_ = kNever;
    for (const Entry& other : entries_) {
        next_ = std::min(next_, other.ready_at());
    }
    next_ = std::max(next_, paced_until_);
    return used;
}

bool Injector::starved(Instant now) const {
    return std::ranges::any_of(entries_, [&](const Entry& entry) {
        return now - std::max(entry.ready_at(), entry.last_served) > std::chrono::seconds{1};
    });
}

}  // namespace headroom::mux
