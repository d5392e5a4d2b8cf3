#include "base/io/udp_receiver.hpp"

#include <netinet/udp.h>

#include <cstring>

#include "base/io/clock.hpp"
#include "base/io/resolver.hpp"
#include "base/io/socket.hpp"

namespace headroom::io {
namespace {

constexpr std::size_t kMessages = 64;
constexpr std::size_t kMessageSize = 65536 + 1344;  // The most that UDP_GRO joins, and no multiple of a cache way.
constexpr std::size_t kControlSize = 128;
constexpr int kSocketBuffer = 8 << 20;
constexpr int kMostCallsPerDrain = 64;

struct Ancillary {
    std::optional<timespec> stamp;
    std::optional<int> segment_size;
    std::optional<std::uint32_t> drops;
};

template <typename T>
T read_value(cmsghdr* header) {
    T value{};
    std::memcpy(&value, CMSG_DATA(header), sizeof value);
    return value;
}

Ancillary read_ancillary(msghdr& message) {
    Ancillary found;
    for (cmsghdr* header = CMSG_FIRSTHDR(&message); header != nullptr; header = CMSG_NXTHDR(&message, header)) {
        if (header->cmsg_level == SOL_SOCKET && header->cmsg_type == SCM_TIMESTAMPNS) {
            found.stamp = read_value<timespec>(header);
        } else if (header->cmsg_level == SOL_SOCKET && header->cmsg_type == SO_RXQ_OVFL) {
            found.drops = read_value<std::uint32_t>(header);
        } else if (header->cmsg_level == SOL_UDP && header->cmsg_type == UDP_GRO) {
            found.segment_size = read_value<int>(header);
        }
    }
    return found;
}

StampConverter::TimeOfDay time_of_day(const timespec& stamp) {
    return std::chrono::seconds{stamp.tv_sec} + std::chrono::nanoseconds{stamp.tv_nsec};
}

bool join(const UniqueFd& socket, const Address& address, unsigned interface) {
    const int level = address.ipv6 ? IPPROTO_IPV6 : IPPROTO_IP;
    // Otherwise the socket also gets what others on this machine have joined, on any interface.
    set_option(socket, level, address.ipv6 ? IPV6_MULTICAST_ALL : IP_MULTICAST_ALL, 0);
    const sockaddr_storage group = Endpoint{address.host, 0, 0}.storage();
    if (address.source.empty()) {
        return set_option(socket, level, MCAST_JOIN_GROUP, group_req{interface, group});
    }
    const sockaddr_storage source = Endpoint{address.source, 0, 0}.storage();
    return set_option(socket, level, MCAST_JOIN_SOURCE_GROUP, group_source_req{interface, group, source});
}

Result<Address> with_numeric_source(Address address) {
    const auto sources = resolve_all(address.source);
    if (!sources) {
        return sources.failure();
    }
    const auto fits = [&](const std::string& each) {
        return each.empty() || address.at_host(each).ipv6 == address.ipv6;
    };
    const auto source = std::ranges::find_if(*sources, fits);
    if (source == sources->end()) {
        return Failure{"its source has no address of the same family as the group"};
    }
    address.source = *source;
    return address;
}

Duration holding_time_of(const UniqueFd& socket) {
    // The kernel charges a datagram of seven packets with its whole buffer, which is a page with some drivers.
    constexpr int kChargePerDatagram = 4096;
    int room = 0;
    socklen_t size = sizeof room;
    ::getsockopt(socket.get(), SOL_SOCKET, SO_RCVBUF, &room, &size);
    return packet_time(1'000'000'000) * 7 * (room / kChargePerDatagram);
}

}  // namespace

struct ReceiveBuffers::Messages {
    Messages() {
        for (std::size_t at = 0; at < kMessages; ++at) {
            vectors[at] = {data[at].data(), kMessageSize};
            headers[at].msg_hdr = {.msg_iov = &vectors[at],
                                   .msg_iovlen = 1,
                                   .msg_control = control[at].data(),
                                   .msg_controllen = kControlSize};
        }
    }

    std::array<mmsghdr, kMessages> headers{};
    std::array<iovec, kMessages> vectors{};
    alignas(cmsghdr) std::array<std::array<std::uint8_t, kControlSize>, kMessages> control{};
    std::array<std::array<std::uint8_t, kMessageSize>, kMessages> data;  // Mostly never touched, so never mapped.
};

ReceiveBuffers::ReceiveBuffers() : messages_{std::make_unique<Messages>()} {}

ReceiveBuffers::~ReceiveBuffers() = default;

UdpReceiver::UdpReceiver(UniqueFd socket)
    : socket_{std::move(socket)}, holding_time_{holding_time_of(socket_)}, last_arrival_{now()} {}

Result<UdpReceiver> UdpReceiver::open(const Address& given) {
    const auto resolved = with_numeric_source(given);
    if (!resolved) {
        return Failure{given.text + ": " + resolved.error()};
    }
    const Address& address = *resolved;
    const auto interface = find_interface(address);
    auto socket = open_udp_socket(address);
    if (!interface || !socket) {
        return interface ? socket.failure() : interface.failure();
    }
    if (!set_option(*socket, SOL_SOCKET, SO_RCVBUFFORCE, kSocketBuffer)) {
        set_option(*socket, SOL_SOCKET, SO_RCVBUF, kSocketBuffer);  // Held to net.core.rmem_max.
    }
    set_option(*socket, SOL_SOCKET, SO_TIMESTAMPNS, 1);
    set_option(*socket, SOL_SOCKET, SO_RXQ_OVFL, 1);
    set_option(*socket, SOL_UDP, UDP_GRO, 1);
    set_option(*socket, SOL_SOCKET, SO_REUSEADDR, address.multicast ? 1 : 0);
    // Bound to the group itself, it gets nothing of other groups on the same port.
    const Endpoint local{address.host, address.port, interface->index};
    if (!bind_to_interface(*socket, *interface) || ::bind(socket->get(), local.get(), local.size()) != 0) {
        return system_failure("cannot listen on " + address.text);
    }
    if (address.multicast && !join(*socket, address, interface->index)) {
        const bool no_route = errno == ENODEV && interface->index == 0;
        return Failure{system_failure("cannot join " + address.text).message +
                       (no_route ? " (add a multicast route, or ?interface=NAME)" : "")};
    }
    return UdpReceiver{std::move(*socket)};
}

bool UdpReceiver::drain(ReceiveBuffers& buffers, const Handler& handler) {
    ReceiveBuffers::Messages& messages = *buffers.messages_;
    for (int call = 0; call < kMostCallsPerDrain; ++call) {
        const int count = ::recvmmsg(socket_.get(), messages.headers.data(), kMessages, 0, nullptr);
        if (count <= 0) {
            return call > 0;
        }
        timespec wall{};
        clock_gettime(CLOCK_REALTIME, &wall);
        stamps_.note_reading(time_of_day(wall), now());
        for (int at = 0; at < count; ++at) {
            msghdr& header = messages.headers[at].msg_hdr;
            const Ancillary extra = read_ancillary(header);
            header.msg_controllen = kControlSize;
            drops_ = extra.drops.value_or(drops_);
            last_arrival_ = std::max(last_arrival_, stamps_.arrival_of(time_of_day(extra.stamp.value_or(wall))));
            ByteView rest{messages.data[at].data(), messages.headers[at].msg_len};
            const std::size_t segment = extra.segment_size > 0 ? *extra.segment_size : rest.size();
            for (; !rest.empty(); rest = rest.subspan(std::min(segment, rest.size()))) {
                handler(rest.first(std::min(segment, rest.size())), last_arrival_);
            }
        }
        if (count < static_cast<int>(kMessages)) {
            break;
        }
    }
    return true;
}

}  // namespace headroom::io
