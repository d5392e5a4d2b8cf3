#pragma once

#include <string>
#include <vector>

#include "base/io/udp_sender.hpp"
#include "transports/udp/socket_opener.hpp"

namespace headroom::transports {

/// A socket that is opened again after a failure, and that knows when nothing is there to receive. A host's name is
/// looked up again now and then, and soon after the host has been found unreachable.
class ReopeningSender {
public:
    ReopeningSender(Address address, std::size_t datagram_size);

    void advance(Instant now);
    /// Returns how many datagrams, of these or earlier ones, cannot have reached the receiver. Those that come before
    /// the socket has first been opened wait for it.
    std::size_t transmit(ByteView datagrams, std::size_t burst);
    void transmit_to_port(std::uint16_t port, ByteView datagram);

    const Address& address() const { return address_; }
    const std::string& error() const { return error_; }

private:
    struct Opened {
        io::UdpSender sender;
        std::string host;
    };

    void open();
    void take_opened();
    std::size_t send(ByteView datagrams, std::size_t burst);
    void hasten_look_up();
    void note_icmp_error(int error);

    std::optional<io::UdpSender> sender_;
    std::size_t datagram_size_;
    Instant now_ = kLongAgo;
    Instant unreachable_until_ = kLongAgo;
    std::string error_;
    std::vector<Bytes> backlog_;
    Instant open_at_ = kNever;
    SocketOpener<Opened> opener_;
    Address address_;
    std::string host_;  // The numeric address that it sends to.
    bool has_name_ = address_.has_names();
};

}  // namespace headroom::transports
