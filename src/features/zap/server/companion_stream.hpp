#pragma once

#include "features/zap/server/channel.hpp"
#include "mpeg/tuner/picture_splicer.hpp"

namespace headroom::zap {

/// The low-rate copy as one receiver gets it: datagrams numbered from zero, which start with tables and a random access
/// point. In two steps they lead into the channel, and an empty one ends them.
class CompanionStream {
public:
    CompanionStream(const Channel& channel, bool splices);
    CompanionStream(const CompanionStream&) = delete;
    CompanionStream& operator=(const CompanionStream&) = delete;

    /// Takes in what has come.
    void advance(Instant now);

    /// Null if it has none now.
    const Cache::Slot* next();
    Position sent() const { return sent_; }
    /// One that was sent lately, or null.
    const Cache::Slot* find(std::uint16_t sequence) const;
    double unsent_bits() const;
    bool has_sent_a_picture() const { return sent_ >= first_picture_end_; }

    /// Whether nothing more will come.
    bool is_complete() const { return complete_; }
    /// For two steps: the first datagram of the channel that it has not taken in.
    Position channel_position() const { return channel_cursor_.position; }

private:
    void follow_channel();
    void pack(Instant now);

    const Channel* channel_;
    Cache::Cursor copy_cursor_;
    Cache::Cursor channel_cursor_;
    std::optional<tuner::PictureSplicer> splicer_;
    std::vector<Packet> read_;
    std::vector<Packet> unpacked_;
    std::deque<Cache::Slot> slots_;
    Position begin_ = 0;
    Position sent_ = 0;
    Position first_picture_end_ = 0;
    bool complete_ = false;
};

}  // namespace headroom::zap
