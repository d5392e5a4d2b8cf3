#include "base/io/socket.hpp"

#include <arpa/inet.h>
#include <ifaddrs.h>
#include <linux/errqueue.h>
#include <net/if.h>

#include <algorithm>
#include <cstring>
#include <memory>

#include "base/text/words.hpp"

namespace headroom::io {
namespace {

std::string interface_with(in_addr wanted) {
    ifaddrs* first = nullptr;
    if (::getifaddrs(&first) != 0) {
        return "";
    }
    const std::unique_ptr<ifaddrs, decltype(&freeifaddrs)> list{first, freeifaddrs};
    for (const ifaddrs* entry = first; entry != nullptr; entry = entry->ifa_next) {
        if (entry->ifa_addr != nullptr && entry->ifa_addr->sa_family == AF_INET &&
            reinterpret_cast<const sockaddr_in*>(entry->ifa_addr)->sin_addr.s_addr == wanted.s_addr) {
            return entry->ifa_name;
        }
    }
    return "";
}

}  // namespace

Endpoint::Endpoint(const std::string& host, std::uint16_t port, unsigned interface) {
    sockaddr_in four{.sin_family = AF_INET, .sin_port = htons(port)};
    sockaddr_in6 six{.sin6_family = AF_INET6, .sin6_port = htons(port), .sin6_scope_id = interface};
    if (::inet_pton(AF_INET, host.c_str(), &four.sin_addr) == 1) {
        std::memcpy(&storage_, &four, sizeof four);
    } else {
        ::inet_pton(AF_INET6, host.c_str(), &six.sin6_addr);
        std::memcpy(&storage_, &six, sizeof six);
    }
}

void Endpoint::set_port(std::uint16_t port) {
    static_assert(offsetof(sockaddr_in, sin_port) == offsetof(sockaddr_in6, sin6_port));
    const in_port_t ordered = htons(port);
    std::memcpy(reinterpret_cast<char*>(&storage_) + offsetof(sockaddr_in, sin_port), &ordered, sizeof ordered);
}

void report_errors(const UniqueFd& socket, bool ipv6) {
    set_option(socket, IPPROTO_IP, IP_RECVERR, 1);  // An IPv6 socket needs it for mapped addresses.
    if (ipv6) {
        set_option(socket, IPPROTO_IPV6, IPV6_RECVERR, 1);
    }
}

void take_icmp_errors(const UniqueFd& socket, const std::function<void(int, const sockaddr_storage&)>& take) {
    constexpr int kMostAtOnce = 256;
    for (int count = 0; count < kMostAtOnce; ++count) {
        sockaddr_storage destination{};
        alignas(cmsghdr) std::array<std::uint8_t, 256> control{};
        msghdr message{.msg_name = &destination,
                       .msg_namelen = sizeof destination,
                       .msg_control = control.data(),
                       .msg_controllen = control.size()};
        if (::recvmsg(socket.get(), &message, MSG_ERRQUEUE) < 0) {
            return;
        }
        for (cmsghdr* header = CMSG_FIRSTHDR(&message); header != nullptr; header = CMSG_NXTHDR(&message, header)) {
            sock_extended_err error{};
            if (header->cmsg_type == (header->cmsg_level == IPPROTO_IP ? IP_RECVERR : IPV6_RECVERR)) {
                std::memcpy(&error, CMSG_DATA(header), sizeof error);
            }
            if (error.ee_origin == SO_EE_ORIGIN_ICMP || error.ee_origin == SO_EE_ORIGIN_ICMP6) {
                take(static_cast<int>(error.ee_errno), destination);
            }
        }
    }
}

Result<Interface> find_interface(const Address& address) {
    Interface interface { .name = address.interface };
    if (interface.name.empty()) {
        return interface;
    }
    if (::inet_pton(AF_INET, address.interface.c_str(), &interface.address) == 1) {
        interface.name = interface_with(interface.address);
    }
    interface.name.resize(std::min(interface.name.size(), interface.name.find(':')));  // eth0:1 is on eth0.
    interface.index = ::if_nametoindex(interface.name.c_str());
    if (interface.index == 0) {
        return Failure{"there is no network interface " + in_quotes(address.interface)};
    }
    return interface;
}

Result<UniqueFd> open_udp_socket(const Address& address) {
    UniqueFd socket{::socket(address.ipv6 ? AF_INET6 : AF_INET, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0)};
    if (!socket) {
        return system_failure("cannot make a socket");
    }
    return socket;
}

bool bind_to_interface(const UniqueFd& socket, const Interface& interface) {
    return interface.index == 0 || set_option(socket, SOL_SOCKET, SO_BINDTOIFINDEX, interface.index);
}

}  // namespace headroom::io
