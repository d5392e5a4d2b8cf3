#include "mpeg/tables/nit.hpp"

#include <bit>

#include "mpeg/tables/descriptor.hpp"
#include "mpeg/tables/text.hpp"
#include "mpeg/tables/time_tables.hpp"
#include "base/bytes/wire.hpp"

namespace headroom::tables {
namespace {

constexpr std::uint8_t kNetworkNameTag = 0x40;
constexpr std::uint8_t kServiceListTag = 0x41;
constexpr std::uint8_t kCableDeliveryTag = 0x44;
constexpr std::uint8_t kPrivateDataSpecifierTag = 0x5F;
constexpr std::uint8_t kLogicalChannelTag = 0x83;
constexpr std::array<std::uint8_t, 4> kEacemSpecifier{0, 0, 0, 0x28};
constexpr std::size_t kServicesPerEntry = 63;  // As many as one logical channel descriptor holds.

Bytes encode_delivery(const CableDelivery& delivery) {
    constexpr unsigned kReedSolomon = 0xFFF2;
    constexpr unsigned kNoInnerCode = 0x0F;
    Bytes body;
    Writer out{body};
    out.u32(to_bcd(delivery.frequency / 100)).u16(kReedSolomon).u8(std::countr_zero(delivery.qam) - 3);
    out.u32(to_bcd((delivery.symbol_rate + 50) / 100) << 4U | kNoInnerCode);
    return body;
}

Bytes encode_entry(const Nit::Multiplex& multiplex, std::span<const Nit::Service> services) {
    Bytes list;
    Bytes channels;
    for (const Nit::Service& service : services) {
        Writer{list}.u16(service.id).u8(service.type);
        if (service.channel) {
            Writer{channels}.u16(service.id).u16(0xFC00U | *service.channel);  // Visible.
        }
    }
    Bytes loop;
    if (multiplex.delivery) {
        append_descriptor(loop, kCableDeliveryTag, encode_delivery(*multiplex.delivery));
    }
    if (!list.empty()) {
        append_descriptor(loop, kServiceListTag, list);
    }
    if (!channels.empty()) {
        append_descriptor(loop, kPrivateDataSpecifierTag, kEacemSpecifier);
        append_descriptor(loop, kLogicalChannelTag, channels);
    }
    Bytes entry;
    Writer{entry}.u16(multiplex.transport_stream_id).u16(multiplex.original_network_id).sized12(loop);
    return entry;
}

}  // namespace

Table encode(const Nit& nit) {
    std::vector<Bytes> entries;
    for (const Nit::Multiplex& multiplex : nit.multiplexes) {
        std::span<const Nit::Service> rest{multiplex.services};
        do {
            const std::size_t count = std::min(rest.size(), kServicesPerEntry);
            entries.push_back(encode_entry(multiplex, rest.first(count)));
            rest = rest.subspan(count);
        } while (!rest.empty());
    }
    Bytes first_loop;
    append_descriptor(first_loop, kNetworkNameTag, encode_text(nit.name));
    Table table{kNitId, nit.network_id};
    for (const Run& run : pack(entries, kMaxBody - 4 - first_loop.size())) {
        Writer{table.bodies.emplace_back()}.sized12(first_loop).sized12(run.bytes);
        first_loop.clear();
    }
    return table;
}

}  // namespace headroom::tables
