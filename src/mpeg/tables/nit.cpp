#include "mpeg/tables/nit.hpp"

#include "base/bytes/wire.hpp"
#include "mpeg/tables/descriptor.hpp"
#include "mpeg/tables/text.hpp"

namespace headroom::tables {

namespace {

constexpr std::uint8_t kNetworkNameTag = 0x40;
constexpr std::uint8_t kServiceListTag = 0x41;
constexpr std::uint8_t kBouquetNameTag = 0x47;
constexpr std::size_t kRoomForLoops = kMaxBody - 4;

Bytes encode_entry(const Nit& nit, const Nit::Multiplex& multiplex, std::span<const ListedService> services) {
    Bytes list;
    for (const ListedService& service : services) {
        Writer{list}.u16(service.id).u8(service.type);
    }
    Bytes loop;
    if (multiplex.delivery) {
        append_delivery(loop, *multiplex.delivery);
    }
    if (!list.empty()) {
        append_descriptor(loop, kServiceListTag, list);
    }
    for (const Dialect dialect : nit.dialects) {
        append_channel_numbers(loop, dialect, services, {nit.name, nit.country});
    }
    Bytes entry;
    Writer{entry}.u16(multiplex.transport_stream_id).u16(multiplex.original_network_id).sized12(loop);
    return entry;
}

/// A multiplex with more services than one entry holds is listed again for the rest.
std::vector<Bytes> encode_entries(const Nit& nit, std::size_t room) {
    std::size_t most = 255 / 3;
    for (const Dialect dialect : nit.dialects) {
        most = std::min(most, most_numbered_services(dialect));
    }
    std::vector<Bytes> entries;
    for (const Nit::Multiplex& multiplex : nit.multiplexes) {
        std::span<const ListedService> rest{multiplex.services};
        do {
            std::size_t count = std::min(rest.size(), most);
            Bytes& entry = entries.emplace_back(encode_entry(nit, multiplex, rest.first(count)));
            while (entry.size() > room) {
                entry = encode_entry(nit, multiplex, rest.first(count /= 2));
            }
            rest = rest.subspan(count);
        } while (!rest.empty());
    }
    return entries;
}

Table encode_network(const Nit& nit, std::uint8_t table_id, std::uint8_t name_tag) {
    Bytes first_loop;
    append_descriptor(first_loop, name_tag, encode_text(nit.name));
    Writer{first_loop}.bytes(nit.descriptors);
    const std::size_t room = kRoomForLoops - first_loop.size();
    Table table{table_id, nit.network_id};
    for (const Run& run : pack(encode_entries(nit, room), room)) {
        Writer{table.bodies.emplace_back()}.sized12(first_loop).sized12(run.bytes);
        first_loop.clear();
    }
    return table;
}

}  // namespace

Table encode(const Nit& nit) {
    return encode_network(nit, kNitId, kNetworkNameTag);
}

Table encode_bat(const Nit& bouquet) {
    return encode_network(bouquet, kBatId, kBouquetNameTag);
}

}  // namespace headroom::tables
