#pragma once

#include "mpeg/rtp/fec.hpp"

namespace headroom::rtp {

struct FecFigures {
    unsigned columns = 0;  ///< Both are zero until they are seen.
    unsigned rows = 0;
    std::uint64_t packets = 0;
    std::uint64_t repaired = 0;
    std::uint64_t misfits = 0;  ///< Packets that are malformed, or of another stream.
    Duration span{};            ///< From a datagram to the last FEC that covers it.
};

/// Rebuilds lost datagrams by SMPTE 2022-1. Since FEC of another stream would make sound-looking rubbish, it is used
/// only while it agrees with the rows and columns that are whole.
class FecDecoder {
public:
    void push_media(ByteView datagram, Instant arrival);
    void push_fec(ByteView packet, Instant arrival);
    /// Gives each datagram that it can rebuild. The handler says whether that came in time. It counts as
    /// having arrived with the next one, since the wait for the repair says nothing of the sender's clock.
    void repair(const std::function<bool(ByteView datagram, Instant arrival)>& handler);

    const FecFigures& figures() const { return figures_; }
    /// Whether some packets running have not fitted.
    bool is_foreign() const { return misfits_running_ >= 8; }
    Instant last_arrival() const { return last_arrival_; }

private:
    static constexpr std::int64_t kMediaKept = 1024;

    struct Media {
        std::int64_t number = -1;  // Its sequence number, unwrapped.
        Instant arrival;
        Bytes datagram;
    };
    struct Group {
        std::int64_t first = -1;  // Negative when it is of no more use.
        Parity parity;
    };

    std::int64_t unwrap(std::uint16_t sequence) const {
        return newest_ + static_cast<std::int16_t>(sequence - static_cast<std::uint16_t>(newest_));
    }
    Media& slot(std::int64_t number) { return media_[number % kMediaKept]; }
    /// How many it lacks, and the last of them.
    std::pair<int, std::int64_t> gaps_of(const Group& group);
    void take_out_media(Group& group);
    void verify(Group& group);
    void count_misfit();
    bool rebuild(Group& group, std::int64_t number);

    std::vector<Media> media_{kMediaKept};
    std::vector<Group> groups_{256};
    std::size_t next_group_ = 0;
    std::int64_t newest_ = 0;  // Zero before the first.
    std::uint32_t ssrc_ = 0;
    bool is_trusted_ = false;
    int misfits_running_ = 0;
    Instant last_arrival_ = kLongAgo;
    std::array<Duration, 2> spans_{};
    FecFigures figures_;
};

}  // namespace headroom::rtp
