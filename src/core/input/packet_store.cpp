#include "core/input/packet_store.hpp"

#include <cstring>

namespace headroom::mux {

PacketStore::PacketStore() : blocks_(1) {}

std::span<Packet> PacketStore::next_room(Index count) {
    std::unique_ptr<Block>& block = blocks_[end_ >> kBlockBits & mask_];
    if (!block) {
        block = std::make_unique_for_overwrite<Block>();
    }
    return std::span{block->packets}.subspan(place_of(end_), std::min(count, kBlockSize - place_of(end_)));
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

void PacketStore::double_capacity() {
    std::vector<std::unique_ptr<Block>> blocks(blocks_.size() * 2);
    const Index mask = mask_ * 2 + 1;
    const Index first = begin_ >> kBlockBits;
    const Index next_lap = first + mask_ + 1;
    if (end_ > next_lap * kBlockSize) {  // The newest packets share a block with the oldest.
        blocks[next_lap & mask] = std::make_unique<Block>(block_of(begin_));
    }
    for (Index number = first; number < next_lap; ++number) {
        blocks[number & mask] = std::move(blocks_[number & mask_]);
    }
    blocks_ = std::move(blocks);
    mask_ = mask;
}

}  // namespace headroom::mux
