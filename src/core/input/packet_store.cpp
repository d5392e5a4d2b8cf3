#include "core/input/packet_store.hpp"

#include <cstring>

namespace headroom::mux {
namespace {

bool is_unshared(const PacketStore::SharedBlock& block) {
    return block->use_count() == 1;
}

}  // namespace

/// The spare that was used last is the likeliest to be in a cache.
PacketStore::SharedBlock PacketStore::take_free_block() {
    is_writer_ = true;
    const auto last_free = std::find_if(spares_.rbegin(), spares_.rend(), is_unshared);
    if (last_free == spares_.rend()) {
        least_free_ = 0;
        return {new Block};
    }
    SharedBlock block = std::move(*last_free);
    const auto older_end = spares_.erase(std::prev(last_free.base()));
    least_free_ = std::min<std::size_t>(least_free_, std::count_if(spares_.begin(), older_end, is_unshared));
    return block;
}

void PacketStore::add_block(SharedBlock block) {
    const Index first = begin_ >> kBlockBits;
    if (end_block_ - first > mask_) {
        std::vector<SharedBlock> larger(blocks_.size() * 2);
        const Index mask = mask_ * 2 + 1;
        for (Index number = first; number < end_block_; ++number) {
            larger[number & mask] = std::move(blocks_[number & mask_]);
        }
        blocks_ = std::move(larger);
        mask_ = mask;
    }
    blocks_[end_block_++ & mask_] = std::move(block);
}

std::span<Packet> PacketStore::next_room(Index count) {
    if (room() == 0) {
        add_block(take_free_block());
    }
    return std::span{block_of(end_).packets}.subspan(place_of(end_), std::min(count, room()));
}

void PacketStore::append(std::span<const Packet> packets) {
    while (!packets.empty()) {
        const std::span<Packet> room = next_room(std::ssize(packets));
        const auto part = packets.first(room.size());
        std::ranges::transform(part, &record(end_), PacketRecord::of);
        if (part.data() != room.data()) {
            std::memmove(room.data(), part.data(), part.size_bytes());
        }
        end_ += std::ssize(part);
        packets = packets.subspan(part.size());
    }
}

void PacketStore::drop_before(Index index) {
    for (; begin_ + kBlockSize <= std::min(index, end_); begin_ += kBlockSize) {
        SharedBlock block = std::move(blocks_[begin_ >> kBlockBits & mask_]);
        if (is_writer_) {
            spares_.push_back(std::move(block));
        }
    }
}

void PacketStore::trim() {
    std::erase_if(spares_, [this](const SharedBlock& block) {
        const bool goes = least_free_ > 0 && is_unshared(block);
        least_free_ -= goes ? 1 : 0;
        return goes;
    });
    least_free_ = spares_.size();
}

void PacketStore::unshare(Index index) {
    if (SharedBlock& block = blocks_[index >> kBlockBits & mask_]; !is_unshared(block)) {
        SharedBlock copy = take_free_block();
        copy->packets = block->packets;
        copy->records = block->records;
        spares_.push_back(std::exchange(block, std::move(copy)));
        ++copies_;
    }
}

void PacketStore::describe(Index from, Tail& tail) const {
    tail.begin = begin_;
    tail.end = end_;
    for (Index number = blocks_before(std::max(from, begin_)); number < blocks_before(end_); ++number) {
        tail.blocks.push_back(blocks_[number & mask_]);
    }
}

void PacketStore::follow(Tail& tail) {
    if (tail.begin > end_) {
        std::ranges::fill(blocks_, nullptr);
        begin_ = tail.begin;
        end_block_ = begin_ >> kBlockBits;
    }
    Index number = blocks_before(tail.end) - std::ssize(tail.blocks);
    for (SharedBlock& block : tail.blocks) {
        if (number == end_block_) {
            add_block(std::move(block));
        } else if (number >= begin_ >> kBlockBits) {
            blocks_[number & mask_] = std::move(block);
        }
        ++number;
    }
    tail.blocks.clear();
    end_ = tail.end;
}

}  // namespace headroom::mux
