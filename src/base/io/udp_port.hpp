#pragma once

#include <functional>

#include "base/io/socket.hpp"
#include "headroom/packet.hpp"

namespace headroom::io {

/// It is numeric, and plain IPv4 even if that came mapped into IPv6.
std::string host_of(const sockaddr_storage& address);

/// A UDP socket that talks with many. It never waits: what the kernel has no room for is not sent.
class UdpPort {
public:
    /// Addresses are numeric, and IPv4 ones plain even on an IPv6 socket.
    struct Ends {
        std::string host;
        std::uint16_t port = 0;
        std::string own_host;  ///< Empty leaves the choice to the kernel.
    };
    using Handler = std::function<void(const Ends& ends, ByteView datagram)>;

    static Result<UdpPort> open(const std::string& host, std::uint16_t port);

    /// Hands over what is waiting, up to `most` datagrams.
    void drain(std::size_t most, const Handler& handler);
    /// From now on, `take_unreachable` must be called as often as `drain`.
    void watch_for_unreachable() const { report_errors(socket_, ipv6_); }
    /// Gives each peer that ICMP has said does not receive what is sent to it.
    void take_unreachable(const std::function<void(const Ends& ends)>& handler) const;
    /// The two parts make one datagram. Those of one size to one peer leave together at `flush` (UDP_SEGMENT).
    void queue(const std::string& host, std::uint16_t port, const std::string& own_host, ByteView head, ByteView rest);
    void flush();

    int descriptor() const { return socket_.get(); }

private:
    UdpPort(UniqueFd socket, bool ipv6) : socket_{std::move(socket)}, ipv6_{ipv6} {}
    bool send(ByteView datagrams) const;
    std::string in_family(const std::string& host) const;

    UniqueFd socket_;
    bool ipv6_;
    Bytes received_;
    Ends to_;
    Bytes queued_;
    std::size_t size_ = 0;
};

}  // namespace headroom::io
