#include "features/zap/server/companion_stream.hpp"

#include "base/bytes/wire.hpp"
#include "mpeg/rtp/packer.hpp"

namespace headroom::zap {
namespace {

constexpr Position kKeptForRepair = 1024;
/// The copy lags, so the random access point that it comes to next may have passed in the channel.
constexpr Duration kLookBack = std::chrono::seconds{1};

}  // namespace

CompanionStream::CompanionStream(const Channel& channel, bool splices) : channel_{&channel} {
    if (splices) {
        splicer_.emplace([this](const Packet& packet) { unpacked_.push_back(packet); });
        const Cache& cache = channel.cache;
        channel_cursor_ = {cache.epoch(), cache.end()};
        for (const Cache::Slot* slot = nullptr; (slot = cache.find(channel_cursor_.position - 1)) != nullptr &&
                                                cache.last_arrival() - slot->arrival < kLookBack;) {
            --channel_cursor_.position;
        }
    }
    // Counted as if a datagram of the copy were one of ours, with one more for the tables.
    const Cache::Entry& entry = *channel.copy.last_whole_entry();
    first_picture_end_ = *entry.whole_at - entry.picture + 1;
}

void CompanionStream::advance(Instant now) {
    if (complete_) {
        return;
    }
    const Cache& copy = channel_->copy;
    const bool is_same_copy = copy_cursor_.epoch == 0 || copy_cursor_.epoch == copy.epoch();
    read_.clear();
    const bool has_copy = is_same_copy && channel_->copy_fault(now).empty() && copy.read(copy_cursor_, read_, SIZE_MAX);
    if (splicer_) {
        std::ranges::for_each(read_, [&](const Packet& packet) { splicer_->push_copy(packet); });
        if (!has_copy) {
            splicer_->end_copy();
        }
        follow_channel();
    } else {
        std::ranges::copy_if(read_, std::back_inserter(unpacked_),
                             [](const Packet& packet) { return packet.pid() != kNullPid; });
    }
    complete_ = splicer_ ? splicer_->is_settled() : !has_copy;
    pack(now);
}

void CompanionStream::follow_channel() {
    for (; !splicer_->is_settled() && channel_cursor_.position < channel_->cache.end(); ++channel_cursor_.position) {
        if (const Cache::Slot* slot = channel_->cache.find(channel_cursor_.position)) {
            tuner::for_each_packet(slot->payload, [&](const Packet& packet) { splicer_->push_channel(packet); });
        }
    }
}

void CompanionStream::pack(Instant now) {
    for (std::span<const Packet> rest = unpacked_; !rest.empty();) {
        const std::size_t count = std::min(rest.size(), rtp::kPacketsPerDatagram);
        slots_.push_back({copy_of(bytes_of(rest.first(count))), rtp::clock_at(now), now});
        rest = rest.subspan(count);
    }
    unpacked_.clear();
    if (complete_ && splicer_) {
        slots_.push_back({{}, rtp::clock_at(now), now});
    }
    for (; sent_ - begin_ > kKeptForRepair; ++begin_) {
        slots_.pop_front();
    }
}

const Cache::Slot* CompanionStream::next() {
    return sent_ - begin_ < std::ssize(slots_) ? &slots_[sent_++ - begin_] : nullptr;
}

const Cache::Slot* CompanionStream::find(std::uint16_t sequence) const {
    const Position position = sent_ + static_cast<std::int16_t>(sequence - sent_);
    return position >= begin_ && position < sent_ ? &slots_[position - begin_] : nullptr;
}

double CompanionStream::unsent_bits() const {
    std::size_t bytes = 0;
    for (auto slot = slots_.begin() + (sent_ - begin_); slot != slots_.end(); ++slot) {
        bytes += slot->payload.size() + kDatagramOverhead;
    }
    return 8 * static_cast<double>(bytes);
}

}  // namespace headroom::zap
