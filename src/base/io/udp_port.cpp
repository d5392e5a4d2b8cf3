#include "base/io/udp_port.hpp"

#include <arpa/inet.h>
#include <netdb.h>
#include <netinet/udp.h>

#include <cstring>

#include "base/text/words.hpp"

namespace headroom::io {
namespace {

constexpr int kPortBuffer = 8 << 20;
constexpr std::size_t kMostSegments = 32;
constexpr std::size_t kMostQueued = 60'000;
constexpr std::string_view kMappedPrefix = "::ffff:";

std::string numeric(int family, const void* address) {
    std::array<char, INET6_ADDRSTRLEN> text{};
    const std::string_view host = ::inet_ntop(family, address, text.data(), text.size());
    return std::string{host.starts_with(kMappedPrefix) && host.find('.') != std::string_view::npos
                           ? host.substr(kMappedPrefix.size())
                           : host};
}

UdpPort::Ends ends_of(const void* address, int family) {
    sockaddr_in four{};
    sockaddr_in6 six{};
    if (family == AF_INET) {
        std::memcpy(&four, address, sizeof four);
        return {numeric(AF_INET, &four.sin_addr), ntohs(four.sin_port)};
    }
    std::memcpy(&six, address, sizeof six);
    return {numeric(AF_INET6, &six.sin6_addr), ntohs(six.sin6_port)};
}

/// Room for the ancillary data of one message.
class Controls {
public:
    explicit Controls(msghdr& message) : message_{&message} { message.msg_control = bytes_.data(); }

    void offer_room() { message_->msg_controllen = bytes_.size(); }

    template <typename T>
    void add(int level, int type, const T& value) {
        const cmsghdr header{.cmsg_len = CMSG_LEN(sizeof value), .cmsg_level = level, .cmsg_type = type};
        std::memcpy(&bytes_[message_->msg_controllen], &header, sizeof header);
        std::memcpy(&bytes_[message_->msg_controllen + CMSG_LEN(0)], &value, sizeof value);
        message_->msg_controllen += CMSG_SPACE(sizeof value);
    }

    std::string own_host() const {
        const cmsghdr* header = CMSG_FIRSTHDR(message_);
        if (header == nullptr) {
            return "";
        }
        return header->cmsg_level == IPPROTO_IP
                   ? numeric(AF_INET, CMSG_DATA(header) + offsetof(in_pktinfo, ipi_spec_dst))
                   : numeric(AF_INET6, CMSG_DATA(header));
    }

private:
    msghdr* message_;
    alignas(cmsghdr) std::array<std::uint8_t, 128> bytes_{};
};

}  // namespace

std::string host_of(const sockaddr_storage& address) {
    return ends_of(&address, address.ss_family).host;
}

Result<UdpPort> UdpPort::open(const std::string& host, std::uint16_t port) {
    const bool ipv6 = host.find(':') != std::string::npos;
    auto socket = open_udp_socket({.ipv6 = ipv6});
    if (!socket) {
        return socket.failure();
    }
    set_option(*socket, SOL_SOCKET, SO_SNDBUF, kPortBuffer);
    set_option(*socket, SOL_SOCKET, SO_RCVBUF, kPortBuffer);
    set_option(*socket, ipv6 ? int{IPPROTO_IPV6} : IPPROTO_IP, ipv6 ? IPV6_RECVPKTINFO : IP_PKTINFO, 1);
    if (const Endpoint own{host, port, 0}; ::bind(socket->get(), own.get(), own.size()) != 0) {
        return system_failure("cannot listen on " + spell_endpoint(host, port));
    }
    return UdpPort{std::move(*socket), ipv6};
}

void UdpPort::drain(std::size_t most, const Handler& handler) {
    received_.resize(65536);
    for (; most > 0; --most) {
        sockaddr_storage from{};
        iovec room{received_.data(), received_.size()};
        msghdr message{.msg_name = &from, .msg_namelen = sizeof from, .msg_iov = &room, .msg_iovlen = 1};
        Controls controls{message};
        controls.offer_room();
        const ssize_t size = ::recvmsg(socket_.get(), &message, 0);
        if (size < 0) {
            return;
        }
        Ends ends = ends_of(&from, from.ss_family);
        ends.own_host = controls.own_host();
        handler(ends, ByteView{received_}.first(size));
    }
}

void UdpPort::take_unreachable(const std::function<void(const Ends&)>& handler) const {
    take_icmp_errors(socket_, [&](int error, const sockaddr_storage& destination) {
        if (error != EMSGSIZE) {
            handler(ends_of(&destination, destination.ss_family));
        }
    });
}

void UdpPort::queue(const std::string& host, std::uint16_t port, const std::string& own_host, ByteView head,
                    ByteView rest) {
    const std::size_t size = head.size() + rest.size();
    if (size != size_ || port != to_.port || host != to_.host || own_host != to_.own_host ||
        queued_.size() + size > std::min(kMostQueued, kMostSegments * size)) {
        flush();
        to_ = {host, port, own_host};
        size_ = size;
    }
    queued_.insert(queued_.end(), head.begin(), head.end());
    queued_.insert(queued_.end(), rest.begin(), rest.end());
}

void UdpPort::flush() {
    // A route may refuse to cut a message up.
    if (!queued_.empty() && !send(queued_) && errno != EAGAIN && errno != ENOBUFS && queued_.size() > size_) {
        for (std::size_t at = 0; at < queued_.size(); at += size_) {
            send(ByteView{queued_}.subspan(at, size_));
        }
    }
    queued_.clear();
}

std::string UdpPort::in_family(const std::string& host) const {
    return ipv6_ && host.find(':') == std::string::npos ? std::string{kMappedPrefix} + host : host;
}

bool UdpPort::send(ByteView datagrams) const {
    const Endpoint target{in_family(to_.host), to_.port, 0};
    iovec data{const_cast<std::uint8_t*>(datagrams.data()), datagrams.size()};
    msghdr message{.msg_name = const_cast<sockaddr*>(target.get()),
                   .msg_namelen = target.size(),
                   .msg_iov = &data,
                   .msg_iovlen = 1};
    Controls controls{message};
    // On a machine with several addresses, the answer must come from the one that was asked.
    if (in6_pktinfo six{}; ipv6_ && ::inet_pton(AF_INET6, in_family(to_.own_host).c_str(), &six.ipi6_addr) == 1) {
        controls.add(IPPROTO_IPV6, IPV6_PKTINFO, six);
    } else if (in_pktinfo four{}; !ipv6_ && ::inet_pton(AF_INET, to_.own_host.c_str(), &four.ipi_spec_dst) == 1) {
        controls.add(IPPROTO_IP, IP_PKTINFO, four);
    }
    if (datagrams.size() > size_) {
        controls.add(SOL_UDP, UDP_SEGMENT, static_cast<std::uint16_t>(size_));
    }
    // An ICMP error about one peer fails the next send to any.
    constexpr int kTries = 4;
    for (int tries = 0; tries < kTries; ++tries) {
        if (::sendmsg(socket_.get(), &message, 0) >= 0) {
            return true;
        }
        if (errno == EAGAIN || errno == ENOBUFS) {
            break;
        }
    }
    return false;
}

}  // namespace headroom::io
