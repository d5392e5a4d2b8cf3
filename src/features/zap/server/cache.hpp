#pragma once

#include <deque>

#include "mpeg/framer.hpp"
#include "mpeg/rtp/header.hpp"
#include "mpeg/tuner/program_tracker.hpp"

namespace headroom::zap {

/// The number of a datagram in a cache. It does not wrap, and its low 16 bits are the RTP sequence number.
using Position = std::int64_t;

/// What a datagram takes on the line besides its payload: IPv4, UDP and RTP, and the two bytes of RFC 4588.
inline constexpr std::size_t kDatagramOverhead = 42;

/// The recent datagrams of a channel, and its random access points.
class Cache {
public:
    struct Slot {
        Bytes payload;  ///< Empty if it has not come.
        std::uint32_t timestamp = 0;
        Instant arrival;
    };
    struct Entry {
        Position tables_from = 0;  ///< The PAT and the PMT come from here on.
        Position picture = 0;
        std::size_t packet = 0;  ///< The picture's first, in its datagram.
        std::optional<Position> whole_at;
        Instant arrival;
        std::vector<Packet> tables;
    };
    /// A reader of packets.
    struct Cursor {
        std::uint64_t epoch = 0;
        Position position = 0;
        std::optional<Position> first_picture_at;
    };

    /// RTP or bare.
    void push(ByteView datagram, Instant arrival);
    /// They become a datagram as they are.
    void push_bare(ByteView datagram, Instant arrival);
    void push_packets(std::span<const Packet> packets, Instant arrival);
    /// Stops waiting for what is overdue, and forgets what is old, unless it is `needed` or later.
    void advance(Instant now, Position needed);
    /// What follows is another stream.
    void clear();

    /// It changes whenever the stream starts anew.
    std::uint64_t epoch() const { return epoch_; }
    bool is_rtp() const { return is_rtp_; }
    std::uint32_t ssrc() const { return ssrc_; }
    Position begin() const { return begin_; }
    /// Nothing before this is still waited for.
    Position end() const { return settled_; }
    /// The position nearest to the end that has this sequence number.
    Position locate(std::uint16_t sequence) const { return settled_ + static_cast<std::int16_t>(sequence - settled_); }
    /// Null if it does not have it.
    const Slot* find(Position position) const;

    /// The oldest first.
    const std::deque<Entry>& entries() const { return entries_; }
    const tuner::ProgramTracker& programme() const { return tracker_; }
    /// It rises with each new PMT.
    std::uint64_t layouts() const { return layouts_; }
    Instant last_arrival() const { return last_arrival_; }
    /// The longest time between two of its random access points, or since the last.
    Duration longest_gap() const;
    std::size_t bytes() const { return bytes_; }
    /// These two count the overhead too. The rate is the mean over the cache, in b/s.
    double bitrate() const;
    double bits_from(Position position) const;
    /// The same rate, over about the last half second.
    double recent_bitrate() const;

    /// Appends what has come since the cursor last read, up to about `most` packets. It starts, and after a new epoch
    /// starts again, with tables and the last random access point whose picture is whole. False if it has fallen so
    /// far behind that its place is forgotten.
    bool read(Cursor& cursor, std::vector<Packet>& into, std::size_t most) const;
    const Entry* last_whole_entry() const;

private:
    bool fits(const rtp::Header& header) const;
    void put(Position position, ByteView payload, std::uint32_t timestamp, Instant arrival);
    void settle(Instant now);
    void scan(const Slot& slot);
    Position top() const { return begin_ + std::ssize(slots_); }

    std::deque<Slot> slots_;
    Bytes spare_;
    Position begin_ = 0;
    Position settled_ = 0;
    std::size_t bytes_ = 0;
    std::uint64_t epoch_ = 1;
    bool is_rtp_ = false;
    std::uint32_t ssrc_ = 0;
    std::optional<rtp::Header> stranger_;
    Instant last_arrival_ = kLongAgo;
    Framer framer_;
    tuner::ProgramTracker tracker_;
    std::uint64_t layouts_ = 0;
    std::deque<Entry> entries_;
};

}  // namespace headroom::zap
