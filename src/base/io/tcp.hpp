#pragma once

#include "base/io/socket.hpp"
#include "headroom/packet.hpp"

/// TCP on sockets that never block.
namespace headroom::io {

/// Hosts are numeric.
Result<UniqueFd> listen_tcp(const std::string& host, std::uint16_t port);

class TcpStream {
public:
    /// This alone waits, until it has connected or is cancelled.
    static Result<TcpStream> connect(const std::string& host, std::uint16_t port, const Cancelled& cancelled);
    /// Nothing if nobody is waiting.
    static std::optional<TcpStream> accept(const UniqueFd& listener);

    /// Some of what has come, which may be nothing. It fails once the connection has ended.
    Result<Bytes> receive();
    /// It keeps what the socket has no room for until the next call, and fails if that grows beyond 1 MiB.
    std::optional<Failure> send(ByteView bytes);

    int descriptor() const { return socket_.get(); }
    const std::string& peer_host() const { return peer_host_; }

private:
    TcpStream(UniqueFd socket, std::string peer_host);

    UniqueFd socket_;
    std::string peer_host_;
    Bytes unsent_;
};

}  // namespace headroom::io
