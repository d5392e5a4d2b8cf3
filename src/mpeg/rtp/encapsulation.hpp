#pragma once

#include <functional>

#include "mpeg/rtp/header.hpp"

namespace headroom::rtp {

/// Tells a flow of RTP from a bare transport stream. A slice of a bare stream starts anywhere and may look like RTP,
/// so only a run of datagrams changes its verdict. It holds them until then, and loses none.
class Encapsulation {
public:
    struct Handlers {
        std::function<void(const Datagram& datagram, Instant arrival)> rtp;
        std::function<void(ByteView datagram, Instant arrival)> bare;
    };

    explicit Encapsulation(Handlers handlers) : handlers_{std::move(handlers)} {}

    void push(ByteView datagram, Instant arrival);
    /// Gives up waiting for the rest of a run that began by that time.
    void expire(Instant began_by);
    /// The next datagram starts a new flow.
    void reset();

    /// The datagrams of another kind that have come among RTP.
    std::uint64_t strays() const { return strays_; }

private:
    enum class Kind { unknown, bare, rtp };
    struct Held {
        Bytes datagram;
        Instant arrival;
    };
    static constexpr std::size_t kRun = 3;

    void release_as(Kind kind);

    Handlers handlers_;
    Kind kind_ = Kind::unknown;
    std::uint32_t ssrc_ = 0;
    std::array<Held, kRun> held_;  // They look bare in a flow of RTP, and like RTP in any other.
    std::size_t held_count_ = 0;
    std::uint64_t strays_ = 0;
};

}  // namespace headroom::rtp
