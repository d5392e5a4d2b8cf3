#include "base/io/netlink.hpp"

#include <libmnl/libmnl.h>
#include <linux/inet_diag.h>
#include <linux/pkt_sched.h>
#include <linux/rtnetlink.h>
#include <linux/sock_diag.h>
#include <net/if.h>
#include <netinet/tcp.h>

#include <cstring>
#include <memory>

#include "headroom/packet.hpp"

namespace headroom::io {
namespace {

/// One request, and the messages that answer it.
template <typename Body>
class NetlinkRequest {
public:
    using Handler = std::function<void(const nlmsghdr&)>;

    NetlinkRequest(std::uint16_t type, std::uint16_t flags, const Body& body) {
        header_->nlmsg_type = type;
        header_->nlmsg_flags = NLM_F_REQUEST | flags;
        std::memcpy(mnl_nlmsg_put_extra_header(header_, sizeof body), &body, sizeof body);
    }

    void add(std::uint16_t type, ByteView value) { mnl_attr_put(header_, type, value.size(), value.data()); }

    /// A request that fails has no answers.
    void send(int bus, Handler take) {
        const std::unique_ptr<mnl_socket, decltype(&mnl_socket_close)> socket{mnl_socket_open2(bus, SOCK_CLOEXEC),
                                                                              mnl_socket_close};
        const auto hand_over = [](const nlmsghdr* message, void* handler) {
            (*static_cast<Handler*>(handler))(*message);
            return int{MNL_CB_OK};
        };
        bool has_more = socket && mnl_socket_sendto(socket.get(), header_, header_->nlmsg_len) > 0;
        while (has_more) {
            const ssize_t size = mnl_socket_recvfrom(socket.get(), buffer_.data(), buffer_.size());
            has_more = size > 0 && mnl_cb_run(buffer_.data(), size, 0, 0, hand_over, &take) > MNL_CB_STOP;
        }
    }

private:
    Bytes buffer_ = Bytes(32768);
    nlmsghdr* header_ = mnl_nlmsg_put_header(buffer_.data());
};

template <typename Body>
Body body_of(const nlmsghdr& message) {
    Body body{};
    std::memcpy(&body, mnl_nlmsg_get_payload(&message), std::min(sizeof body, mnl_nlmsg_get_payload_len(&message)));
    return body;
}

/// As much as fits of an attribute that follows the body; zeros if there is none.
template <typename Value, typename Body>
Value attribute_of(const nlmsghdr& message, std::uint16_t type) {
    struct Search {
        std::uint16_t type;
        Value value{};
    } search{type};
    const auto look = [](const nlattr* attribute, void* data) {
        if (Search& wanted = *static_cast<Search*>(data); mnl_attr_get_type(attribute) == wanted.type) {
            std::memcpy(&wanted.value, mnl_attr_get_payload(attribute),
                        std::min<std::size_t>(sizeof(Value), mnl_attr_get_payload_len(attribute)));
        }
        return int{MNL_CB_OK};
    };
    mnl_attr_parse(&message, sizeof(Body), look, &search);
    return search.value;
}

ByteView host_bytes(const Endpoint& endpoint) {
    const auto* start = reinterpret_cast<const std::uint8_t*>(endpoint.get());
    return endpoint.get()->sa_family == AF_INET ? ByteView{start + offsetof(sockaddr_in, sin_addr), sizeof(in_addr)}
                                                : ByteView{start + offsetof(sockaddr_in6, sin6_addr), sizeof(in6_addr)};
}

in_port_t port_bytes(const Endpoint& endpoint) {
    sockaddr_in start{};  // Both families have the port in the same place.
    std::memcpy(&start, endpoint.get(), sizeof start);
    return start.sin_port;
}

}  // namespace

std::map<unsigned, LinkState> link_states() {
    std::map<unsigned, LinkState> links;
    NetlinkRequest{RTM_GETLINK, NLM_F_DUMP, ifinfomsg{}}.send(NETLINK_ROUTE, [&](const nlmsghdr& message) {
        const auto link = body_of<ifinfomsg>(message);
        const auto name = attribute_of<std::array<char, IF_NAMESIZE + 1>, ifinfomsg>(message, IFLA_IFNAME);
        links[link.ifi_index] = {name.data(), (link.ifi_flags & IFF_RUNNING) != 0};
    });
    NetlinkRequest{RTM_GETQDISC, NLM_F_DUMP, tcmsg{}}.send(NETLINK_ROUTE, [&](const nlmsghdr& message) {
        if (const auto queue = body_of<tcmsg>(message); queue.tcm_parent == TC_H_ROOT) {
            links[queue.tcm_ifindex].queue_drops = attribute_of<tc_stats, tcmsg>(message, TCA_STATS).drops;
        }
    });
    return links;
}

unsigned interface_towards(const Address& address) {
    if (!address.interface.empty()) {
        const auto named = find_interface(address);
        return named ? named->index : 0;
    }
    if (address.has_names()) {
        return 0;
    }
    const Endpoint target{address.host, 0, 0};
    NetlinkRequest request{RTM_GETROUTE, NLM_F_ACK,
                           rtmsg{.rtm_family = static_cast<unsigned char>(target.get()->sa_family),
                                 .rtm_dst_len = static_cast<unsigned char>(8 * host_bytes(target).size())}};
    request.add(RTA_DST, host_bytes(target));
    unsigned index = 0;
    request.send(NETLINK_ROUTE,
                 [&](const nlmsghdr& message) { index = attribute_of<std::uint32_t, rtmsg>(message, RTA_OIF); });
    return index;
}

std::optional<uid_t> user_of_peer(const Endpoint& own, const Endpoint& peer) {
    inet_diag_req_v2 wanted{.sdiag_family = static_cast<std::uint8_t>(peer.get()->sa_family),
                            .sdiag_protocol = IPPROTO_TCP,
                            .idiag_states = ~0U,
                            .id = {.idiag_sport = port_bytes(peer),
                                   .idiag_dport = port_bytes(own),
                                   .idiag_cookie = {INET_DIAG_NOCOOKIE, INET_DIAG_NOCOOKIE}}};
    std::memcpy(&wanted.id.idiag_src, host_bytes(peer).data(), host_bytes(peer).size());
    std::memcpy(&wanted.id.idiag_dst, host_bytes(own).data(), host_bytes(own).size());
    std::optional<uid_t> user;
    NetlinkRequest{SOCK_DIAG_BY_FAMILY, NLM_F_ACK, wanted}.send(NETLINK_SOCK_DIAG, [&](const nlmsghdr& message) {
        // A socket that its owner has closed has no inode, and reads as root's. A listener is found for want of better.
        const auto found = body_of<inet_diag_msg>(message);
        if (found.idiag_inode != 0 && found.idiag_state != TCP_LISTEN) {
            user = found.idiag_uid;
        }
    });
    return user;
}

}  // namespace headroom::io
