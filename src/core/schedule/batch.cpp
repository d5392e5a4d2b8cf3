#include "core/schedule/batch.hpp"

namespace headroom::mux {

Slice Slice::take_before(Instant time) {
    const Instant end = std::clamp(time, from, until);
    // A slice is a small part of its batch, so a search from the front touches less memory than a binary one.
    const auto is_later = [end](Instant each) { return each >= end; };
    const std::size_t count = end == until ? times.size() : std::ranges::find_if(times, is_later) - times.begin();
    const Slice first{from, end, packets.first(count), times.first(count)};
    *this = {end, until, packets.subspan(count), times.subspan(count)};
    return first;
}

void Batch::close_up() {
    if (free_slots.empty()) {
        return;
    }
    std::size_t kept = free_slots[0];
    auto next_free = free_slots.begin();
    for (std::size_t at = kept; at < packets.size(); ++at) {
        if (next_free != free_slots.end() && *next_free == at) {
            ++next_free;
        } else {
            packets[kept] = packets[at];
            times[kept++] = times[at];
        }
    }
    packets.resize(kept);
    times.resize(kept);
    free_slots.clear();
}

void Batch::find_free_slots() {
    // No branch could foresee where they are, so there is none.
    free_slots.resize(packets.size());
    std::size_t found = 0;
    std::uint32_t at = 0;
    for (const Packet& packet : packets) {
        free_slots[found] = at++;
        found += ((packet.bytes[1] & 0x9FU) << 8U | packet.bytes[2]) == kNullPid.value() ? 1 : 0;
    }
    free_slots.resize(found);
}

}  // namespace headroom::mux
