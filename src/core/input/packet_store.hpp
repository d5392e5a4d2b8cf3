#pragma once

#include <memory>

#include "core/input/packet_record.hpp"

namespace headroom::mux {

/// A packet's place in its input, counted from the first.
using Index = std::int64_t;

inline constexpr Index kEndless = INT64_MAX;

/// A packet in a PacketStore, with the record that is being completed.
struct StoredPacket {
    const Packet& packet;
    PacketRecord& record;
    Index index;
};

/// The recent packets of an input, which every output reads in place. It is a ring of blocks, so that growing moves
/// next to nothing, and holds up no other service.
class PacketStore {
public:
    static constexpr Index kMaxCapacity = 1 << 20;  // 210 MB: ten seconds at 150 Mb/s.

    PacketStore();

    Index begin() const { return begin_; }
    Index end() const { return end_; }
    Index capacity() const { return (mask_ + 1) * kBlockSize; }
    Index room() const { return capacity() - (end_ - begin_); }

    const Packet& operator[](Index index) const { return block_of(index).packets[place_of(index)]; }
    const PacketRecord& record(Index index) const { return block_of(index).records[place_of(index)]; }
    PacketRecord& record(Index index) { return block_of(index).records[place_of(index)]; }
    StoredPacket at(Index index) { return {(*this)[index], record(index), index}; }
    Pid pid(Index index) const { return record(index).pid; }
    /// A packet has left the nearer caches by the time it is due, so it is called back ahead of its slot.
    void prefetch(Index index) const {
        for (const std::size_t at : {0, 64, 128}) {
            __builtin_prefetch(&(*this)[index].bytes[at]);
        }
    }
    /// Visits the packets in as few spans as they lie in, with how many came before each.
    template <typename Visit>
    void for_each_run(Index first, Index count, const Visit& visit) const {
        for (Index done = 0; done < count;) {
            const Index length = std::min(count - done, kBlockSize - place_of(first + done));
            visit(std::span{&(*this)[first + done], static_cast<std::size_t>(length)}, done);
            done += length;
        }
    }

    /// Where the next packets will lie, as far as that is in one piece. There must be room, as for `append`.
    std::span<Packet> next_room(Index count);
    void append(std::span<const Packet> packets);
    void drop_before(Index index) { begin_ = std::clamp(index, begin_, end_); }
    void double_capacity();

private:
    static constexpr unsigned kBlockBits = 10;
    static constexpr Index kBlockSize = 1 << kBlockBits;

    // The kernel copies into memory far faster where that is aligned as the file is.
    struct alignas(64) Block {
        std::array<Packet, kBlockSize> packets;
        std::array<PacketRecord, kBlockSize> records;
    };

    static Index place_of(Index index) { return index & (kBlockSize - 1); }
    Block& block_of(Index index) const { return *blocks_[index >> kBlockBits & mask_]; }

    std::vector<std::unique_ptr<Block>> blocks_;  // Each is made when it is first needed.
    Index mask_ = 0;
    Index begin_ = 0;
    Index end_ = 0;
};

}  // namespace headroom::mux
