#include "core/stage/section_cycle.hpp"

namespace headroom::mux {
namespace {

constexpr std::size_t kMaxWaitingPackets = 4096;

}  // namespace

void SectionCycle::repeat(Key key, std::vector<Bytes> sections, Duration period, Instant now) {
    Repeating& table = tables_[key];
    if (table.sections != sections) {
        table = {std::move(sections), period, now};
    }
    table.period = period;
    refresh();
}

void SectionCycle::keep_only(const std::function<bool(Key)>& wanted) {
    std::erase_if(tables_, [&](const auto& table) { return !wanted(table.first); });
    std::erase_if(spaced_until_, [&](const auto& entry) { return entry.second < ready_at_ && !wanted(entry.first); });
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

void SectionCycle::fill(Packet& packet, Instant now) {
    if (offset_ == current_.size()) {
        start_section(now);
    }
    offset_ = packetize(current_, offset_, pid_, packet);
    ready_at_ = now;
    if (offset_ == current_.size()) {
        spaced_until_[spacing_key(current_)] = now + gap_;
        refresh();
    }
}

SectionCycle::Key SectionCycle::spacing_key(ByteView section) const {
    const bool by_extension = (section[1] & 0x80U) != 0 && section[0] != spaced_table_;
    return {section[0], by_extension ? static_cast<std::uint16_t>(section[3] << 8U | section[4]) : 0};
}

Instant SectionCycle::free_at(ByteView section, Instant wanted) const {
    const auto spaced = spaced_until_.find(spacing_key(section));
    return spaced == spaced_until_.end() ? wanted : std::max(wanted, spaced->second);
}

void SectionCycle::start_section(Instant now) {
    offset_ = 0;
    Repeating* first = nullptr;
    for (auto& [key, table] : tables_) {
        // A shorter period has less to spare.
        const bool sooner = first == nullptr || table.due + table.period / 2 < first->due + first->period / 2;
        if (sooner && free_at(table.sections[table.next], table.due) <= now) {
            first = &table;
        }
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
    first->due = first->next == 0 ? std::max(now, first->started + first->period) : first->due;
}

void SectionCycle::refresh() {
    bitrate_ = 0;
    Instant ready = waiting_.empty() ? kNever : free_at(waiting_.front().section, waiting_.front().since);
    for (const auto& [key, table] : tables_) {
        ready = std::min(ready, free_at(table.sections[table.next], table.due));
        for (const Bytes& section : table.sections) {
            bitrate_ += static_cast<double>(packets_for(section.size()) * kPacketBits) / to_seconds(table.period);
        }
    }
    if (offset_ == current_.size()) {
        ready_at_ = ready;
    }
}

}  // namespace headroom::mux
