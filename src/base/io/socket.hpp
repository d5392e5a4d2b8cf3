#pragma once

#include <netinet/in.h>

#include "base/io/unique_fd.hpp"
#include "base/net/address.hpp"

/// What UDP receivers and senders share.
namespace headroom::io {

/// An IPv4 or IPv6 socket address.
class Endpoint {
public:
    /// `host` is numeric. The interface scopes a link-local IPv6 address.
    Endpoint(const std::string& host, std::uint16_t port, unsigned interface);

    const sockaddr* get() const { return reinterpret_cast<const sockaddr*>(&storage_); }
    const sockaddr_storage& storage() const { return storage_; }
    socklen_t size() const { return storage_.ss_family == AF_INET ? sizeof(sockaddr_in) : sizeof(sockaddr_in6); }
    void set_port(std::uint16_t port);

private:
    sockaddr_storage storage_{};
};

struct Interface {
    unsigned index = 0;  ///< Zero leaves the choice to the routing table.
    std::string name;
    in_addr address{};  ///< If it was given by its address.
};

/// The interface that an address names with `interface=`.
Result<Interface> find_interface(const Address& address);

/// A non-blocking UDP socket of the address's family.
Result<UniqueFd> open_udp_socket(const Address& address);

template <typename T>
bool set_option(const UniqueFd& socket, int level, int name, const T& value) {
    return ::setsockopt(socket.get(), level, name, &value, sizeof value) == 0;
}

/// From now on a send fails if a queue drops it, and ICMP errors wait for `take_icmp_errors`. Each of those also
/// makes the socket's next call fail once, whatever that is about.
void report_errors(const UniqueFd& socket, bool ipv6);
/// Gives each as an errno, with the destination of the datagram that caused it.
void take_icmp_errors(const UniqueFd& socket, const std::function<void(int, const sockaddr_storage&)>& take);

/// Sends and receives through that interface alone.
bool bind_to_interface(const UniqueFd& socket, const Interface& interface);

}  // namespace headroom::io
