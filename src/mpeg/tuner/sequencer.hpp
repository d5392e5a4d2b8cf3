#pragma once

#include <headroom/packet.hpp>
#include <map>
#include <optional>

#include "headroom/packet.hpp"
#include "headroom/time.hpp"

namespace headroom::tuner {

/// Puts the datagrams of one RTP stream in order, by whichever way they come, and tells which to ask for again.
class Sequencer {
public:
    /// A sequence number that does not wrap.
    using Number = std::int64_t;
    /// From `first` up to `end`.
    struct Range {
        Number first = 0;
        Number end = 0;

        bool holds(Number number) const { return number >= first && number < end; }
    };

    bool started() const { return top_ != 0; }
    /// Forgets all that it holds.
    void start(std::uint16_t first);
    Number extend(std::uint16_t sequence) const { return top_ + static_cast<std::int16_t>(sequence - top_); }
    Number next() const { return next_; }

    /// True if it had been asked for.
    bool put(Number number, ByteView payload, Instant now);
    /// The one after the last is known to have been sent.
    void expect_more() { top_ = std::max(top_, next_ + 1); }
    std::optional<Bytes> take();

    /// Those to ask for now. Those in `coming` are not missing yet.
    std::vector<std::uint16_t> missing(Range coming, Instant now);
    /// Skips the gap at the front if it was first missed that long ago, and returns its length.
    Number give_up(Duration patience, Instant now);

private:
    struct Asked {
        Instant first;  // Or when one before it was repaired: a long gap is repaired in order, at the server's pace.
        Instant last = kLongAgo;
    };

    Number next_ = 0;
    Number top_ = 0;  // One past the highest.
    std::map<Number, Bytes> held_;
    std::map<Number, Asked> asked_;
};

}  // namespace headroom::tuner
