#pragma once

#include <fcntl.h>
#include <netinet/tcp.h>

#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/ssl/stream.hpp>
#include <boost/asio/write.hpp>

#include "daemon/api/limits.hpp"
#include "daemon/api/tls.hpp"

namespace headroom::api {

namespace asio = boost::asio;
using Executor = asio::io_context::executor_type;
using Socket = asio::basic_stream_socket<asio::ip::tcp, Executor>;
using ErrorCode = boost::system::error_code;

/// A connection's bytes, plain or through TLS. It has one type of handler, so that Asio's templates are compiled
/// once. Only server.cpp includes this.
class Wire {
public:
    using Done = std::function<void(const ErrorCode&, std::size_t)>;

    /// A peer that takes nothing for `patience` is given up, though the kernel still had room for more.
    Wire(Socket socket, const TlsContext& context, Limits::Span patience) : socket_{std::move(socket)} {
        const int on = 1;
        const auto milliseconds = static_cast<unsigned>(patience.count());
        ::fcntl(socket_.native_handle(), F_SETFD, FD_CLOEXEC);
        ::setsockopt(socket_.native_handle(), IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
        ::setsockopt(socket_.native_handle(), IPPROTO_TCP, TCP_USER_TIMEOUT, &milliseconds, sizeof milliseconds);
        if (context) {
            SSL* session = SSL_new(context.get());
            if (session == nullptr) {
                throw std::bad_alloc{};
            }
            tls_.emplace(socket_, session);
        }
    }

    bool secure() const { return tls_.has_value(); }

    void open(const Done& done) {
        if (tls_) {
            tls_->async_handshake(asio::ssl::stream_base::server, [done](const ErrorCode& error) { done(error, 0); });
        } else {
            done({}, 0);
        }
    }

    void read(asio::mutable_buffer into, Done done) {
        if (tls_) {
            tls_->async_read_some(into, std::move(done));
        } else {
            discard(into, std::move(done));
        }
    }

    /// Reads whatever comes, without decrypting it.
    void discard(asio::mutable_buffer into, Done done) { socket_.async_read_some(into, std::move(done)); }

    void write(asio::const_buffer all, Done done) {
        if (tls_) {
            asio::async_write(*tls_, all, std::move(done));
        } else {
            asio::async_write(socket_, all, std::move(done));
        }
    }

    /// Tells the peer that nothing more comes.
    void finish(const Done& done) {
        const auto hang_up = [this, done](const ErrorCode& /*error*/) {
            ErrorCode error;
            socket_.shutdown(Socket::shutdown_send, error);
            done(error, 0);
        };
        if (tls_) {
            SSL_set_shutdown(tls_->native_handle(), SSL_RECEIVED_SHUTDOWN);  // Its answer is not waited for.
            tls_->async_shutdown(hang_up);
        } else {
            hang_up({});
        }
    }

    void close() {
        ErrorCode ignored;
        socket_.close(ignored);
    }

private:
    Socket socket_;
    std::optional<asio::ssl::stream<Socket&>> tls_;
};

}  // namespace headroom::api
