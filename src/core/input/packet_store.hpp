#pragma once

#include <algorithm>
#include <array>
#include <span>
#include <vector>

#include <boost/smart_ptr/intrusive_ptr.hpp>
#include <boost/smart_ptr/intrusive_ref_counter.hpp>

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

/// The recent packets of an input, in blocks. One store writes the blocks, and stores on other threads may hold the
/// same ones and read them in place. A block is written again only once no other store holds it.
class PacketStore {
public:
    static constexpr Index kMaxSize = 1 << 20;  // 210 MB: ten seconds at 150 Mb/s.
    static constexpr unsigned kBlockBits = 8;
    static constexpr Index kBlockSize = 1 << kBlockBits;

    struct Block : boost::intrusive_ref_counter<Block> {
        // The kernel copies into memory far faster where that is aligned as the file is.
        alignas(64) std::array<Packet, kBlockSize> packets;
        std::array<PacketRecord, kBlockSize> records;
    };
    using SharedBlock = boost::intrusive_ptr<Block>;

    /// What another store needs to read the same packets.
    struct Tail {
        Index begin = 0;
        Index end = 0;
        std::vector<SharedBlock> blocks;  ///< The last ones, up to that which holds the last packet.
    };

    Index begin() const { return begin_; }
    Index end() const { return end_; }
    Index size() const { return end_ - begin_; }
    /// In packets, with the blocks that it keeps for reuse.
    Index capacity() const { return (end_block_ - (begin_ >> kBlockBits) + std::ssize(spares_)) * kBlockSize; }
    /// How many packets it can take before it needs another block.
    Index room() const { return end_block_ * kBlockSize - end_; }

    const Packet& operator[](Index index) const { return block_of(index).packets[place_of(index)]; }
    const PacketRecord& record(Index index) const { return block_of(index).records[place_of(index)]; }
    /// A record that other stores may have been given must not be changed before `unshare`.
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

    /// Where the next packets will lie, as far as that is in one piece.
    std::span<Packet> next_room(Index count);
    void append(std::span<const Packet> packets);
    /// It drops only whole blocks, so it may keep some packets before the index.
    void drop_before(Index index);
    /// Frees the spare blocks that have not been needed since the last call.
    void trim();
    /// Gives the packet's block a copy of its own if another store holds it. Pointers into the block are then void.
    void unshare(Index index);
    /// How often `unshare` has made a copy.
    std::uint64_t copies() const { return copies_; }

    /// For a store that has been given the packets before `from`.
    void describe(Index from, Tail& tail) const;
    /// Takes the blocks out of the tail. If there is a gap before them, it starts afresh.
    void follow(Tail& tail);

private:
    static Index place_of(Index index) { return index & (kBlockSize - 1); }
    static Index blocks_before(Index index) { return (index + kBlockSize - 1) >> kBlockBits; }
    Block& block_of(Index index) const { return *blocks_[index >> kBlockBits & mask_]; }

    SharedBlock take_free_block();
    void add_block(SharedBlock block);

    std::vector<SharedBlock> blocks_ = std::vector<SharedBlock>(1);  // A ring.
    Index mask_ = 0;
    Index begin_ = 0;
    Index end_ = 0;
    Index end_block_ = 0;
    std::uint64_t copies_ = 0;
    bool is_writer_ = false;
    std::vector<SharedBlock> spares_;  // The oldest first. Other stores may still hold them.
    std::size_t least_free_ = 0;       // Of the spares, since the last trim.
};

}  // namespace headroom::mux
