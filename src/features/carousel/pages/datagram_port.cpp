#include "features/carousel/pages/datagram_port.hpp"

#include <arpa/inet.h>

#include "base/bytes/wire.hpp"
#include "mpeg/control_map.hpp"

namespace headroom::carousel {
namespace {

/// RFC 1071.
void put_checksum(Bytes& bytes, std::size_t at, std::uint32_t sum, std::size_t from, std::size_t until) {
    for (std::size_t place = from; place < until; ++place) {
        sum += bytes[place] << (place % 2 == 0 ? 8U : 0U);
    }
    sum = (sum & 0xFFFFU) + (sum >> 16U);
    sum = ~(sum + (sum >> 16U)) & 0xFFFFU;
    sum = sum == 0 ? 0xFFFF : sum;
    bytes[at] = static_cast<std::uint8_t>(sum >> 8U);
    bytes[at + 1] = static_cast<std::uint8_t>(sum);
}

Bytes ip_datagram(const Address& address, ByteView payload) {
    constexpr std::uint8_t kUdp = 17;
    constexpr std::uint8_t kHops = 64;
    const auto length = static_cast<std::uint32_t>(payload.size() + 8);
    Bytes target(address.ipv6 ? 16 : 4);
    inet_pton(address.ipv6 ? AF_INET6 : AF_INET, address.host.c_str(), target.data());
    Bytes datagram;
    Writer out{datagram};
    if (address.ipv6) {
        out.u32(0x6000'0000).u16(length).u8(kUdp).u8(kHops);
    } else {
        out.u16(0x4500).u16(length + 20).u32(0x4000).u8(kHops).u8(kUdp).u16(0);
    }
    const std::size_t addresses_at = datagram.size();
    out.bytes(Bytes(target.size())).bytes(target).u16(0).u16(address.port).u16(length).u16(0).bytes(payload);
    put_checksum(datagram, datagram.size() - payload.size() - 2, kUdp + length, addresses_at, datagram.size());
    if (!address.ipv6) {
        put_checksum(datagram, 10, 0, 0, 20);
    }
    return datagram;
}

}  // namespace

void DatagramPort::drain() {
    receiver_.drain(buffers_, [this](ByteView payload, Instant /*arrival*/) {
        if (const Bytes datagram = ip_datagram(address_, payload); datagram.size() <= kPrivateBody) {
            ring_->push(datagram);
        } else {
            ++oversized_;
        }
    });
}

}  // namespace headroom::carousel
