#include "features/zap/server/cache.hpp"

#include "mpeg/rtp/packer.hpp"

namespace headroom::zap {
namespace {

using namespace std::chrono_literals;

constexpr Duration kLeastKept = 4s;
constexpr Duration kMostKept = 20s;
constexpr std::size_t kMostCachedBytes = 128U << 20U;
/// Half of the sequence numbers, less a margin.
constexpr std::size_t kMostSlots = 30'000;
constexpr Duration kWaitForLate = 40ms;
/// After so long a silence, what it holds is no start for what comes next.
constexpr Duration kStaleAfter = 2s;
/// RFC 3550, A.1.
constexpr Position kMostLost = 3000;
constexpr Position kMostMisordered = 100;
/// Above the packets of the largest datagram.
constexpr tuner::ProgramTracker::Place kPlacesInASlot = 512;

}  // namespace

void Cache::push(ByteView datagram, Instant arrival) {
    const auto parsed = rtp::parse(datagram);
    if (parsed && parsed->payload.size() >= kPacketSize && parsed->payload[0] == kSyncByte &&
        (is_rtp_ || framer_.counters().packet_size == 0 || parsed->payload.size() % kPacketSize == 0)) {
        if (!fits(parsed->header)) {
            if (!slots_.empty() && !rtp::follows(std::exchange(stranger_, parsed->header), parsed->header)) {
                return push_bare(datagram, arrival);  // A slice of a bare stream may look like RTP.
            }
            clear();
            is_rtp_ = true;
            ssrc_ = parsed->header.ssrc;
            begin_ = settled_ = (top() / 0x10000 + 1) * 0x10000 + parsed->header.sequence;
        }
        stranger_.reset();
        put(locate(parsed->header.sequence), parsed->payload, parsed->header.timestamp, arrival);
    } else {
        push_bare(datagram, arrival);
    }
}

void Cache::push_bare(ByteView datagram, Instant arrival) {
    if (!is_rtp_) {
        framer_.push(datagram, [&](std::span<const Packet> packets) { push_packets(packets, arrival); });
    }
}

/// What a second path or FEC makes good comes far out of order.
bool Cache::fits(const rtp::Header& header) const {
    const Position position = locate(header.sequence);
    const bool is_missing = position >= begin_ && find(position) == nullptr;
    return is_rtp_ && header.ssrc == ssrc_ && position <= top() + kMostLost &&
           (is_missing || position >= top() - kMostMisordered);
}

void Cache::push_packets(std::span<const Packet> packets, Instant arrival) {
    for (std::size_t count = 0; !packets.empty(); packets = packets.subspan(count)) {
        count = std::min(packets.size(), rtp::kPacketsPerDatagram);
        put(top(), bytes_of(packets.first(count)), rtp::clock_at(arrival), arrival);
    }
}

void Cache::put(Position position, ByteView payload, std::uint32_t timestamp, Instant arrival) {
    while (position >= top()) {
        slots_.push_back({.arrival = arrival});
    }
    if (position < begin_ || find(position) != nullptr) {
        return;
    }
    Slot& slot = slots_[position - begin_];
    slot.payload = std::exchange(spare_, {});
    slot.payload.assign(payload.begin(), payload.end());
    slot.timestamp = timestamp;
    bytes_ += payload.size();
    last_arrival_ = arrival;
    settle(arrival);
}

void Cache::settle(Instant now) {
    for (; settled_ < top(); ++settled_) {
        const Slot& slot = slots_[settled_ - begin_];
        if (slot.payload.empty() && now - slot.arrival < kWaitForLate) {
            break;
        }
        scan(slot);
    }
}

void Cache::scan(const Slot& slot) {
    if (slot.payload.empty() && entries_.size() > 1 && !entries_.back().whole_at) {
        entries_.pop_back();  // The one before gives a sound picture.
    }
    tuner::ProgramTracker::Place place = settled_ * kPlacesInASlot;
    tuner::for_each_packet(slot.payload, [&](const Packet& packet) {
        const tuner::ProgramTracker::Findings findings = tracker_.push(packet, place++);
        if (findings.layout_changed) {
            ++layouts_;
            entries_.clear();
        }
        if (findings.picture_ended && !entries_.empty() && !entries_.back().whole_at) {
            entries_.back().whole_at = settled_;
        }
        const tuner::ProgramTracker::Picture& picture = tracker_.picture();
        if (findings.picture_judged && picture.is_entry && picture.place / kPlacesInASlot >= begin_) {
            entries_.push_back({std::max(begin_, picture.tables_from / kPlacesInASlot), picture.place / kPlacesInASlot,
                                static_cast<std::size_t>(picture.place % kPlacesInASlot), std::nullopt, slot.arrival,
                                picture.tables});
        }
    });
}

void Cache::advance(Instant now, Position needed) {
    if (!slots_.empty() && now - last_arrival_ > kStaleAfter) {
        return clear();
    }
    settle(now);
    if (!entries_.empty()) {
        needed = std::min(needed, entries_[entries_.size() - std::min<std::size_t>(2, entries_.size())].tables_from);
    }
    for (; begin_ < settled_; ++begin_) {
        const Duration age = now - slots_.front().arrival;
        const bool is_full = age > kMostKept || bytes_ > kMostCachedBytes || slots_.size() > kMostSlots;
        if (!is_full && (age <= kLeastKept || begin_ >= needed)) {
            break;
        }
        bytes_ -= slots_.front().payload.size();
        spare_ = std::move(slots_.front().payload);
        slots_.pop_front();
    }
    while (!entries_.empty() && entries_.front().tables_from < begin_) {
        entries_.pop_front();
    }
}

void Cache::clear() {
    begin_ = settled_ = top();
    slots_.clear();
    entries_.clear();
    bytes_ = 0;
    ++epoch_;
    is_rtp_ = false;
    framer_ = {};
    tracker_ = {};
}

const Cache::Slot* Cache::find(Position position) const {
    const Slot* slot = position >= begin_ && position < top() ? &slots_[position - begin_] : nullptr;
    return slot != nullptr && !slot->payload.empty() ? slot : nullptr;
}

Duration Cache::longest_gap() const {
    Duration longest{};
    for (std::size_t at = 0; at < entries_.size(); ++at) {
        longest = std::max(
            longest, (at + 1 < entries_.size() ? entries_[at + 1].arrival : last_arrival_) - entries_[at].arrival);
    }
    return longest;
}

double Cache::bits_from(Position position) const {
    const double mean = static_cast<double>(bytes_) / static_cast<double>(std::max<std::size_t>(1, slots_.size()));
    return 8 * (mean + kDatagramOverhead) * static_cast<double>(top() - position);
}

double Cache::bitrate() const {
    return slots_.empty()
               ? 0
               : bits_from(begin_) / to_seconds(std::max<Duration>(100ms, last_arrival_ - slots_.front().arrival));
}

double Cache::recent_bitrate() const {
    const auto first = std::ranges::lower_bound(slots_, last_arrival_ - 500ms, {}, &Slot::arrival);
    return 2 * bits_from(begin_ + (first - slots_.begin()));
}

const Cache::Entry* Cache::last_whole_entry() const {
    const auto entry =
        std::find_if(entries_.rbegin(), entries_.rend(), [](const Entry& each) { return each.whole_at.has_value(); });
    return entry == entries_.rend() ? nullptr : &*entry;
}

bool Cache::read(Cursor& cursor, std::vector<Packet>& into, std::size_t most) const {
    std::size_t skipped = 0;
    if (cursor.epoch != epoch_) {
        const Entry* entry = last_whole_entry();
        if (entry == nullptr) {
            return true;
        }
        cursor = {epoch_, entry->picture, entry->whole_at};
        skipped = entry->packet;
        into.insert(into.end(), entry->tables.begin(), entry->tables.end());
        most = std::max(most, into.size() + 1);
    }
    if (cursor.position < begin_) {
        return false;
    }
    for (; cursor.position < settled_ && into.size() < most; ++cursor.position) {
        tuner::for_each_packet(slots_[cursor.position - begin_].payload, [&](const Packet& packet) {
            skipped > 0 ? static_cast<void>(--skipped) : into.push_back(packet);
        });
    }
    return true;
}

}  // namespace headroom::zap
