#pragma once

#include <headroom/packet.hpp>
#include <string>

#include "headroom/packet.hpp"

namespace headroom::zap {

inline constexpr std::uint8_t kRetransmissionType = 99;
inline constexpr const char* kServerName = "headroom";

/// Where a request came from, and where it came to.
struct Peer {
    std::string host;  ///< Both are numeric.
    std::uint16_t port = 0;
    std::string own_host;
    std::uint16_t own_port = 0;

    bool operator==(const Peer&) const = default;
};

/// The server's sockets. Sending never waits.
class Link {
public:
    virtual ~Link() = default;
    /// The two parts make one datagram.
    virtual void send(const Peer& peer, ByteView head, ByteView rest) = 0;
};

}  // namespace headroom::zap
