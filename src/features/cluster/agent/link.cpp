#include "features/cluster/agent/link.hpp"

#include <ifaddrs.h>
#include <net/if.h>
#include <netdb.h>
#include <netinet/tcp.h>
#include <openssl/err.h>
#include <openssl/ssl.h>
#include <poll.h>

#include <cstring>

#include "base/io/clock.hpp"
#include "base/io/tcp.hpp"
#include "base/net/address.hpp"
#include "config/spelling.hpp"

namespace headroom::cluster {
namespace {

using namespace std::chrono_literals;

constexpr std::size_t kLargestAnswer = 128U << 20U;
constexpr std::size_t kLargestRequest = 64U << 10U;
constexpr std::size_t kMostConnections = 256;
constexpr Duration kLongestIdle = 10s;

unsigned copy_key(SSL* ssl, unsigned char* key, unsigned room) {
    const std::string& secret = *static_cast<const std::string*>(SSL_get_app_data(ssl));
    const auto size = static_cast<unsigned>(std::min<std::size_t>(secret.size(), room));
    std::copy_n(secret.begin(), size, key);
    return size;
}

SSL_CTX* link_context() {
    static SSL_CTX* const context = [] {
        SSL_CTX* made = SSL_CTX_new(TLS_method());
        SSL_CTX_set_min_proto_version(made, TLS1_2_VERSION);
        SSL_CTX_set_max_proto_version(made, TLS1_2_VERSION);
        SSL_CTX_set_cipher_list(made, "ECDHE-PSK-CHACHA20-POLY1305");
        SSL_CTX_set_session_cache_mode(made, SSL_SESS_CACHE_OFF);
        SSL_CTX_set_options(made, SSL_OP_NO_TICKET | SSL_OP_NO_RENEGOTIATION);
        SSL_CTX_set_psk_server_callback(
            made, [](SSL* ssl, const char*, unsigned char* key, unsigned room) { return copy_key(ssl, key, room); });
        SSL_CTX_set_psk_client_callback(
            made, [](SSL* ssl, const char*, char* identity, unsigned, unsigned char* key, unsigned room) {
                identity[0] = 'h';
                identity[1] = '\0';
                return copy_key(ssl, key, room);
            });
        return made;
    }();
    return context;
}

/// The limit on sending is also that of `connect`.
void set_patience(const io::UniqueFd& socket, Duration patience) {
    const timeval limit{patience / 1s, patience % 1s / 1us};
    io::set_option(socket, SOL_SOCKET, SO_RCVTIMEO, limit);
    io::set_option(socket, SOL_SOCKET, SO_SNDTIMEO, limit);
    io::set_option(socket, IPPROTO_TCP, TCP_NODELAY, 1);
}

/// Loopback comes last, for nodes that share a machine.
std::vector<std::string> addresses_of_machine(bool with_ipv6) {
    std::vector<std::string> hosts;
    ifaddrs* first = nullptr;
    const std::unique_ptr<ifaddrs, decltype(&freeifaddrs)> list{::getifaddrs(&first) == 0 ? first : nullptr,
                                                                freeifaddrs};
    for (const ifaddrs* each = list.get(); each != nullptr; each = each->ifa_next) {
        const int family = each->ifa_addr != nullptr ? each->ifa_addr->sa_family : AF_UNSPEC;
        std::array<char, NI_MAXHOST> host{};
        if ((family == AF_INET || (family == AF_INET6 && with_ipv6)) && (each->ifa_flags & IFF_UP) != 0 &&
            ::getnameinfo(each->ifa_addr, sizeof(sockaddr_in6), host.data(), host.size(), nullptr, 0, NI_NUMERICHOST) ==
                0 &&
            std::strchr(host.data(), '%') == nullptr) {
            hosts.emplace_back(host.data());
        }
    }
    std::stable_partition(hosts.begin(), hosts.end(), [](const std::string& host) { return !is_loopback(host); });
    return hosts;
}

}  // namespace

struct Link::State {
    io::UniqueFd socket;
    std::string secret;
    std::unique_ptr<SSL, decltype(&SSL_free)> ssl{SSL_new(link_context()), SSL_free};

    bool read(char* into, std::size_t size) const {
        for (std::size_t count = 0; size > 0; into += count, size -= count) {
            if (SSL_read_ex(ssl.get(), into, size, &count) != 1) {
                ERR_clear_error();
                return false;
            }
        }
        return true;
    }
};

Link::Link(std::unique_ptr<State> state) : state_{std::move(state)} {}
Link::Link(Link&& other) noexcept = default;
Link& Link::operator=(Link&& other) noexcept = default;
Link::~Link() = default;

Result<Link> Link::shake_hands(io::UniqueFd socket, const std::string& secret, Duration patience, bool is_server) {
    set_patience(socket, patience);
    auto state = std::make_unique<State>(State{std::move(socket), secret});
    SSL* ssl = state->ssl.get();
    SSL_set_app_data(ssl, &state->secret);
    SSL_set_fd(ssl, state->socket.get());
    if ((is_server ? SSL_accept(ssl) : SSL_connect(ssl)) != 1) {
        ERR_clear_error();
        return Failure{"it is no node of this cluster"};
    }
    return Link{std::move(state)};
}

Result<Link> Link::connect(const std::string& host, std::uint16_t port, const std::string& secret, Duration patience) {
    const io::Endpoint place{host, port, 0};
    io::UniqueFd socket{::socket(place.storage().ss_family, SOCK_STREAM | SOCK_CLOEXEC, 0)};
    set_patience(socket, std::min<Duration>(patience, 300ms));
    if (!socket || ::connect(socket.get(), place.get(), place.size()) != 0) {
        return io::system_failure("cannot connect");
    }
    return shake_hands(std::move(socket), secret, patience, false);
}

Result<Link> Link::accept(io::UniqueFd socket, const std::string& secret, Duration patience) {
    return shake_hands(std::move(socket), secret, patience, true);
}

bool Link::send(std::string_view message) {
    const std::uint32_t size = htonl(static_cast<std::uint32_t>(message.size()));
    const std::string frame = std::string{reinterpret_cast<const char*>(&size), sizeof size}.append(message);
    std::size_t written = 0;
    const bool is_sent = SSL_write_ex(state_->ssl.get(), frame.data(), frame.size(), &written) == 1;
    ERR_clear_error();
    return is_sent;
}

std::optional<std::string> Link::receive(std::size_t limit) {
    std::uint32_t size = 0;
    if (!state_->read(reinterpret_cast<char*>(&size), sizeof size) || ntohl(size) > limit) {
        return std::nullopt;
    }
    std::string message(ntohl(size), '\0');
    return state_->read(message.data(), message.size()) ? std::optional{std::move(message)} : std::nullopt;
}

std::optional<std::string> Link::ask(std::string_view request) {
    return send(request) ? receive(kLargestAnswer) : std::nullopt;
}

bool Link::await(const io::Cancelled& cancelled) const {
    return SSL_has_pending(state_->ssl.get()) == 1 || state_->socket.wait(POLLIN, cancelled);
}

Result<Listener> Listener::open(const std::string& host, std::uint16_t port) {
    auto socket = io::listen_tcp(host, port);
    if (!socket) {
        return Failure{"cluster: " + socket.error()};
    }
    Listener listener{std::move(*socket)};
    sockaddr_in6 bound{};  // The port lies at the same place in both families.
    socklen_t size = sizeof bound;
    ::getsockname(listener.socket.get(), reinterpret_cast<sockaddr*>(&bound), &size);
    listener.port = ntohs(bound.sin6_port);
    listener.hosts = host == "0.0.0.0" || host == "::" ? addresses_of_machine(host == "::") : std::vector{host};
    return listener;
}

LinkServer::LinkServer(const Listener& listener, std::string secret, Handler handler)
    : secret_{std::move(secret)}, handler_{std::move(handler)} {
    thread_ = std::jthread{[this, &listener](const std::stop_token& stop) {
        pthread_setname_np(pthread_self(), "peers");
        while (listener.socket.wait(POLLIN, [&] { return stop.stop_requested(); }) && !stop.stop_requested()) {
            io::UniqueFd socket{::accept4(listener.socket.get(), nullptr, nullptr, SOCK_CLOEXEC)};
            connections_.remove_if([](const Connection& connection) { return connection.has_left.load(); });
            if (!socket || connections_.size() >= kMostConnections) {
                std::this_thread::sleep_for(10ms);
                continue;
            }
            Connection& connection = connections_.emplace_back();
            connection.thread = std::jthread{[this, &connection, stop, socket = std::move(socket)]() mutable {
                serve(std::move(socket), stop);
                connection.has_left = true;
            }};
        }
    }};
}

void LinkServer::serve(io::UniqueFd socket, const std::stop_token& stop) const {
    auto link = Link::accept(std::move(socket), secret_, 2s);
    while (link && !stop.stop_requested() &&
           link->await([&, end = io::now() + kLongestIdle] { return stop.stop_requested() || io::now() > end; })) {
        const auto request = link->receive(kLargestRequest);
        if (!request || !link->send(handler_(*request))) {
            return;
        }
    }
}

}  // namespace headroom::cluster
