#include "transports/file/capture.hpp"

#include <pcap/pcap.h>

#include "base/bytes/wire.hpp"

namespace headroom::transports {
namespace {

constexpr unsigned kUdp = 17;

struct UdpDatagram {
    ByteView addresses;
    std::uint16_t port;
    ByteView payload;
};

/// The IP packet in a frame; empty if there is none.
ByteView strip_link_layer(int link_type, ByteView frame) {
    Reader in{frame};
    unsigned protocol = 0;
    switch (link_type) {
        case DLT_EN10MB:
        case DLT_LINUX_SLL:
            in.bytes(link_type == DLT_EN10MB ? 12 : 14);
            protocol = in.u16();
            break;
        case DLT_LINUX_SLL2:
            protocol = in.u16();
            in.bytes(18);
            break;
        case DLT_NULL:
        case DLT_LOOP:
            return frame.subspan(std::min<std::size_t>(4, frame.size()));
        case DLT_RAW:
        case DLT_IPV4:
        case DLT_IPV6:
            return frame;
        default:
            return {};
    }
    while (protocol == 0x8100 || protocol == 0x88A8) {  // VLAN tags
        in.u16();
        protocol = in.u16();
    }
    return in.ok() && (protocol == 0x0800 || protocol == 0x86DD) ? in.rest() : ByteView{};
}

std::optional<UdpDatagram> parse_udp(ByteView packet) {
    if (packet.size() < 40) {
        return std::nullopt;
    }
    const bool is_four = packet[0] >> 4U == 4;
    const bool is_fragment = is_four && ((packet[6] & 0x3FU) != 0 || packet[7] != 0);
    Reader in{packet};
    in.bytes(is_four ? (packet[0] & 0x0FU) * 4U : 40);
    in.u16();
    const std::uint16_t port = in.u16();
    const std::size_t length = in.u16();
    in.u16();
    const ByteView payload = in.bytes(std::max<std::size_t>(length, 8) - 8);
    if (!in.ok() || is_fragment || packet[is_four ? 9 : 6] != kUdp) {
        return std::nullopt;
    }
    return UdpDatagram{is_four ? packet.subspan(12, 8) : packet.subspan(8, 32), port, payload};
}

/// Bare or behind an RTP header, and cut anywhere: some sync byte has its successors in place.
bool looks_like_stream(ByteView payload) {
    for (const std::size_t stride : {188, 204, 192, 208}) {
        for (std::size_t first = 0; first < stride && first + kPacketSize <= payload.size(); ++first) {
            std::size_t at = first;
            while (at < payload.size() && payload[at] == kSyncByte) {
                at += stride;
            }
            if (at >= payload.size() && (at - first >= 3 * stride || (at == payload.size() && first <= 12))) {
                return true;
            }
        }
    }
    return false;
}

}  // namespace

bool Capture::has_magic(ByteView start) {
    constexpr std::array<std::uint32_t, 5> kMagics{0xA1B2C3D4, 0xD4C3B2A1, 0xA1B23C4D, 0x4D3CB2A1, 0x0A0D0D0A};
    return std::ranges::count(kMagics, Reader{start}.u32()) > 0;
}

Result<Capture> Capture::open(const Address& address) {
    std::array<char, PCAP_ERRBUF_SIZE> error{};
    // libpcap takes a path of "-" for standard input.
    Handle handle{pcap_open_offline(std::filesystem::absolute(address.path).c_str(), error.data()), pcap_close};
    if (!handle) {
        return Failure{"cannot read the capture " + address.path.string() + ": " + error.data()};
    }
    return Capture{std::move(handle), address.port};
}

Result<ByteView> Capture::next() {
    pcap_pkthdr* header = nullptr;
    const u_char* data = nullptr;
    int outcome = 0;
    while ((outcome = pcap_next_ex(handle_.get(), &header, &data)) == 1) {
        const auto datagram = parse_udp(strip_link_layer(pcap_datalink(handle_.get()), {data, header->caplen}));
        if (!datagram || datagram->payload.empty() || (port_ != 0 && datagram->port != port_)) {
            continue;
        }
        if (flow_.empty() && looks_like_stream(datagram->payload)) {
            flow_ = copy_of(datagram->addresses);
            port_ = datagram->port;
        }
        if (std::ranges::equal(flow_, datagram->addresses)) {
            return datagram->payload;
        }
    }
    // A capture that was stopped in mid-frame is whole up to there.
    if (outcome == PCAP_ERROR && std::feof(pcap_file(handle_.get())) == 0) {
        return Failure{std::string{"the capture is damaged: "} + pcap_geterr(handle_.get())};
    }
    return ByteView{};
}

std::uint64_t Capture::position() const {
    return std::max(0L, std::ftell(pcap_file(handle_.get())));
}

}  // namespace headroom::transports
