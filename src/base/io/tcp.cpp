#include "base/io/tcp.hpp"

#include <netinet/tcp.h>
#include <poll.h>

#include "base/bytes/wire.hpp"
#include "base/io/udp_port.hpp"

namespace headroom::io {
namespace {

UniqueFd open_tcp_socket(const Endpoint& place) {
    return UniqueFd{::socket(place.storage().ss_family, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0)};
}

}  // namespace

Result<UniqueFd> listen_tcp(const std::string& host, std::uint16_t port) {
    const Endpoint place{host, port, 0};
    UniqueFd socket = open_tcp_socket(place);
    if (!socket || !set_option(socket, SOL_SOCKET, SO_REUSEADDR, 1) ||
        ::bind(socket.get(), place.get(), place.size()) != 0 || ::listen(socket.get(), SOMAXCONN) != 0) {
        return system_failure("cannot listen on " + spell_endpoint(host, port));
    }
    return socket;
}

TcpStream::TcpStream(UniqueFd socket, std::string peer_host)
    : socket_{std::move(socket)}, peer_host_{std::move(peer_host)} {
    set_option(socket_, IPPROTO_TCP, TCP_NODELAY, 1);
}

Result<TcpStream> TcpStream::connect(const std::string& host, std::uint16_t port, const Cancelled& cancelled) {
    const Endpoint place{host, port, 0};
    UniqueFd socket = open_tcp_socket(place);
    if (!socket || (::connect(socket.get(), place.get(), place.size()) != 0 && errno != EINPROGRESS)) {
        return system_failure("cannot connect");
    }
    int error = ETIMEDOUT;
    socklen_t size = sizeof error;
    if (socket.wait(POLLOUT, cancelled)) {
        ::getsockopt(socket.get(), SOL_SOCKET, SO_ERROR, &error, &size);
    }
    if (error != 0) {
        errno = error;
        return system_failure("cannot connect");
    }
    return TcpStream{std::move(socket), host};
}

std::optional<TcpStream> TcpStream::accept(const UniqueFd& listener) {
    sockaddr_storage peer{};
    socklen_t size = sizeof peer;
    UniqueFd socket{::accept4(listener.get(), reinterpret_cast<sockaddr*>(&peer), &size, SOCK_CLOEXEC | SOCK_NONBLOCK)};
    return socket ? std::optional{TcpStream{std::move(socket), host_of(peer)}} : std::nullopt;
}

Result<Bytes> TcpStream::receive() {
    std::array<std::uint8_t, 1U << 16U> room;
    const ssize_t size = ::recv(socket_.get(), room.data(), room.size(), 0);
    if (size == 0) {
        return Failure{"it has closed the connection"};
    }
    if (size < 0 && errno != EAGAIN && errno != EINTR) {
        return system_failure("the connection has failed");
    }
    return copy_of(ByteView{room}.first(std::max<ssize_t>(size, 0)));
}

std::optional<Failure> TcpStream::send(ByteView bytes) {
    constexpr std::size_t kMostUnsent = 1U << 20U;
    Writer{unsent_}.bytes(bytes);
    const ssize_t sent = unsent_.empty() ? 0 : ::send(socket_.get(), unsent_.data(), unsent_.size(), MSG_NOSIGNAL);
    if (sent < 0 && errno != EAGAIN && errno != EINTR) {
        return system_failure("the connection has failed");
    }
    unsent_.erase(unsent_.begin(), unsent_.begin() + std::max<ssize_t>(sent, 0));
    return unsent_.size() > kMostUnsent ? std::optional{Failure{"it reads nothing"}} : std::nullopt;
}

}  // namespace headroom::io
