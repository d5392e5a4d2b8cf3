#pragma once

#include <sys/socket.h>

#include "base/io/socket.hpp"
#include "headroom/packet.hpp"

namespace headroom::io {

/// A UDP output. It never waits: what the kernel has no room for is not sent.
class UdpSender {
public:
    struct Outcome {
        std::size_t sent = 0;            ///< In datagrams.
        std::optional<Failure> failure;  ///< The socket is of no more use.
        int icmp_error = 0;              ///< What the network has said of an earlier datagram, as an errno.
    };

    /// Every datagram but the last of a call holds `datagram_size` bytes.
    static Result<UdpSender> open(const Address& given, std::size_t datagram_size);

    /// The same for a socket that is connected and does not block.
    UdpSender(UniqueFd socket, std::size_t datagram_size);

    /// Sends datagrams that lie side by side, at most `burst` to a message; the kernel or the network card cuts
    /// each message up (UDP_SEGMENT). Where the route refuses that, each datagram is a message from then on.
    Outcome send(ByteView datagrams, std::size_t burst);
    /// Sends one datagram of any size from the same port, to another port of the same host.
    void send_to_port(std::uint16_t port, ByteView datagram);

private:
    int send_messages(ByteView datagrams, std::size_t message_size);

    UniqueFd socket_;
    std::optional<Endpoint> target_;
    std::size_t datagram_size_;
    bool segments_;
    std::vector<iovec> vectors_;
    std::vector<mmsghdr> messages_;
};

}  // namespace headroom::io
