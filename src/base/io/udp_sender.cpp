#include "base/io/udp_sender.hpp"

#include <netinet/udp.h>

#include <cstring>

#include "base/io/resolver.hpp"

namespace headroom::io {
namespace {

constexpr int kSendBuffer = 2 << 20;
constexpr int kMulticastTtl = 16;  // The kernel's default of 1 stops at the first router.
constexpr std::size_t kLargestMessage = 65000;
constexpr std::size_t kMessagesPerCall = 64;
constexpr int kMostRefusals = 4;

bool choose_interface(const UniqueFd& socket, const Address& address, const Interface& interface) {
    if (!address.multicast || interface.index == 0) {
        return bind_to_interface(socket, interface);
    }
    const auto index = static_cast<int>(interface.index);
    return address.ipv6 ? set_option(socket, IPPROTO_IPV6, IPV6_MULTICAST_IF, index)
                        : set_option(socket, IPPROTO_IP, IP_MULTICAST_IF, ip_mreqn{{}, interface.address, index});
}

bool set_header_fields(const UniqueFd& socket, const Address& address) {
    const int level = address.ipv6 ? IPPROTO_IPV6 : IPPROTO_IP;
    const int multicast_ttl = address.ipv6 ? IPV6_MULTICAST_HOPS : IP_MULTICAST_TTL;
    const int unicast_ttl = address.ipv6 ? IPV6_UNICAST_HOPS : IP_TTL;
    const bool ttl_set = address.multicast
                             ? set_option(socket, level, multicast_ttl, address.ttl.value_or(kMulticastTtl))
                             : !address.ttl || set_option(socket, level, unicast_ttl, *address.ttl);
    return ttl_set &&
           (!address.dscp || set_option(socket, level, address.ipv6 ? IPV6_TCLASS : IP_TOS, *address.dscp << 2));
}

}  // namespace

UdpSender::UdpSender(UniqueFd socket, std::size_t datagram_size)
    : socket_{std::move(socket)},
      datagram_size_{datagram_size},
      segments_{set_option(socket_, SOL_UDP, UDP_SEGMENT, static_cast<int>(datagram_size))},
      vectors_(kMessagesPerCall),
      messages_(kMessagesPerCall) {}

Result<UdpSender> UdpSender::open(const Address& given, std::size_t datagram_size) {
    const auto host = resolve(given.host);
    if (!host) {
        return Failure{given.text + ": " + host.error()};
    }
    const Address address = given.at_host(*host);
    const auto interface = find_interface(address);
    auto socket = open_udp_socket(address);
    if (!interface || !socket) {
        return interface ? socket.failure() : interface.failure();
    }
    set_option(*socket, SOL_SOCKET, SO_SNDBUF, kSendBuffer);
    const Endpoint target{address.host, address.port, interface->index};
    if (!choose_interface(*socket, address, *interface) || !set_header_fields(*socket, address) ||
        ::connect(socket->get(), target.get(), target.size()) != 0) {
        return system_failure("cannot send to " + address.text);
    }
    report_errors(*socket, address.ipv6);
    UdpSender sender{std::move(*socket), datagram_size};
    sender.target_ = target;
    return sender;
}

/// Returns what sendmmsg does. Most beats have a single message, for which the kernel has a shorter way.
int UdpSender::send_messages(ByteView datagrams, std::size_t message_size) {
    if (datagrams.size() <= message_size) {
        return ::send(socket_.get(), datagrams.data(), datagrams.size(), 0) < 0 ? -1 : 1;
    }
    unsigned count = 0;
    for (std::size_t at = 0; at < datagrams.size() && count < kMessagesPerCall; at += message_size, ++count) {
        vectors_[count] = {const_cast<std::uint8_t*>(&datagrams[at]), std::min(message_size, datagrams.size() - at)};
        messages_[count].msg_hdr = {.msg_iov = &vectors_[count], .msg_iovlen = 1};
    }
    return ::sendmmsg(socket_.get(), messages_.data(), count, 0);
}

UdpSender::Outcome UdpSender::send(ByteView datagrams, std::size_t burst) {
    Outcome outcome;
    int refusals = 0;
    while (!datagrams.empty()) {
        const std::size_t per_message =
            segments_ ? std::clamp<std::size_t>(burst, 1, kLargestMessage / datagram_size_) : 1;
        const std::size_t message_size = per_message * datagram_size_;
        const int sent = send_messages(datagrams, message_size);
        if (sent > 0) {
            const std::size_t size = std::min(sent * message_size, datagrams.size());
            outcome.sent += (size + datagram_size_ - 1) / datagram_size_;
            datagrams = datagrams.subspan(size);
            refusals = 0;
            continue;
        }
        const int error = errno;
        if (error == EAGAIN || error == ENOBUFS || ++refusals > kMostRefusals) {
            break;
        }
        // An error that is about an earlier datagram says nothing of this one, which is sent again.
        bool is_about_earlier = error == ECONNREFUSED || error == EINTR;
        take_icmp_errors(socket_, [&](int reported, const sockaddr_storage& /*destination*/) {
            is_about_earlier = true;
            outcome.icmp_error = reported == EMSGSIZE ? outcome.icmp_error : reported;
        });
        if (segments_ && (error == EIO || error == EINVAL || error == EMSGSIZE)) {
            segments_ = false;
            set_option(socket_, SOL_UDP, UDP_SEGMENT, 0);
        } else if (!is_about_earlier) {
            errno = error;
            outcome.failure = system_failure("cannot send");
            break;
        }
    }
    return outcome;
}

void UdpSender::send_to_port(std::uint16_t port, ByteView datagram) {
    Endpoint target = target_.value();
    target.set_port(port);
    iovec data{const_cast<std::uint8_t*>(datagram.data()), datagram.size()};
    // A segment size of zero overrides the socket's, so that the datagram is not cut up.
    const cmsghdr header{.cmsg_len = CMSG_LEN(sizeof(std::uint16_t)), .cmsg_level = SOL_UDP, .cmsg_type = UDP_SEGMENT};
    alignas(cmsghdr) std::array<std::uint8_t, CMSG_SPACE(sizeof(std::uint16_t))> control{};
    std::memcpy(control.data(), &header, sizeof header);
    const msghdr message{.msg_name = const_cast<sockaddr*>(target.get()),
                         .msg_namelen = target.size(),
                         .msg_iov = &data,
                         .msg_iovlen = 1,
                         .msg_control = control.data(),
                         .msg_controllen = segments_ ? control.size() : 0};
    // It may fail once for an earlier datagram. That error stays in the queue, where `send` finds it with the next.
    if (::sendmsg(socket_.get(), &message, 0) < 0 && errno != EAGAIN && errno != ENOBUFS) {
        ::sendmsg(socket_.get(), &message, 0);
    }
}

}  // namespace headroom::io
