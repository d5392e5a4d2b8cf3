#include "core/stage/section_cycle.hpp"

namespace headroom::mux {
namespace {

constexpr std::size_t kMaxWaitingPackets = 4096;
constexpr std::size_t kMaxUrgentSections = 64;
/// A table with more than this takes so long that others must be able to go between its sections.
constexpr std::size_t kManySections = 2;

SectionCycle::Key spacing_key(ByteView section) {
    return {section[0], (section[1] & 0x80U) != 0 ? static_cast<unsigned>(section[3] << 8U | section[4]) : 0};
}

}  // namespace

void SectionCycle::repeat(Key key, std::vector<Bytes> sections, Duration period, Instant now) {
    Repeating& table = tables_.try_emplace(key, Repeating{.deadline = now + period / 2}).first->second;
    if (table.sections != sections) {
        // It keeps its place in the order. Else, when many tables change at once, the last in line would be late.
        table = {std::move(sections), period, now, table.deadline};
        for (const Bytes& section : table.sections) {
            table.bits += static_cast<double>(packets_for(section.size()) * kPacketBits);
        }
    }
    table.period = period;
    refresh();
}

void SectionCycle::keep_only(const std::function<bool(Key)>& wanted) {
    std::erase_if(tables_, [&](const auto& table) { return !wanted(table.first); });
    refresh();
}

bool SectionCycle::send_once(Bytes section, Instant now) {
    if (waiting_packets_ + packets_for(section.size()) > kMaxWaitingPackets) {
        return false;
    }
    waiting_packets_ += packets_for(section.size());
    waiting_.push_back({std::move(section), now});
    if (waiting_.size() == 1) {
        refresh();
    }
    return true;
}

bool SectionCycle::send_soon(Bytes section, Instant now, Duration patience) {
    if (urgent_.size() >= kMaxUrgentSections) {
        return false;
    }
    urgent_.push_back({std::move(section), now, now + patience});
    refresh();
    return true;
}

void SectionCycle::fill(Packet& packet, Instant now) {
    if (offset_ == current_.size()) {
        start_section(now);
    }
    offset_ = packetize(current_, offset_, pid_, packet);
    ready_at_ = now;
    paced_until_ = std::max(paced_until_, now - packet_gap_) + packet_gap_;
    if (offset_ == current_.size()) {
        std::erase_if(recent_, [&](const Spacing& each) { return each.until <= now; });
        recent_.push_back({spacing_key(current_), now + gap_});
        whole_table_until_ = current_[0] == spaced_table_ ? now + gap_ : whole_table_until_;
        refresh();
    }
}

Instant SectionCycle::free_at(ByteView section, Instant wanted) const {
    const auto spaced = std::ranges::find(recent_, spacing_key(section), &Spacing::key);
    return spaced == recent_.end() ? wanted : std::max(wanted, spaced->until);
}

Instant SectionCycle::free_at(const Repeating& table) const {
    const Bytes& section = table.sections[table.next];
    const Instant late = table.deadline + table.period / 4;
    return free_at(section,
                   section[0] == spaced_table_ ? std::max(table.due, std::min(whole_table_until_, late)) : table.due);
}

void SectionCycle::start_section(Instant now) {
    offset_ = 0;
    Repeating* first = nullptr;
    for (auto& [key, table] : tables_) {
        if ((first == nullptr || table.deadline < first->deadline) && free_at(table) <= now) {
            first = &table;
        }
    }
    if (free_at(urgent_) <= now && (first == nullptr || urgent_.front().deadline < first->deadline)) {
        current_ = std::move(urgent_.front().section);
        return urgent_.pop_front();
    }
    if (first == nullptr) {
        current_ = std::move(waiting_.front().section);
        waiting_.pop_front();
        waiting_packets_ -= packets_for(current_.size());
        return;
    }
    current_ = first->sections[first->next];
    first->started = first->next == 0 ? now : first->started;
    first->next = (first->next + 1) % first->sections.size();
    if (first->next == 0) {
        first->due = std::max(now, first->started + first->period);
        first->deadline = first->due + first->period / 2;  // A shorter period has less to spare.
    } else if (first->sections.size() > kManySections) {
        first->deadline = now + first->period / 2;
    }
}

void SectionCycle::refresh() {
    bitrate_ = 0;
    Instant ready = std::min(free_at(waiting_), free_at(urgent_));
    for (const auto& [key, table] : tables_) {
        ready = std::min(ready, free_at(table));
        bitrate_ += table.bits / to_seconds(table.period);
    }
    if (offset_ == current_.size()) {
        ready_at_ = ready;
    }
}

}  // namespace headroom::mux
