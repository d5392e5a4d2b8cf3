#include "mpeg/tables/sdt.hpp"

#include "base/bytes/wire.hpp"
#include "mpeg/tables/descriptor.hpp"

namespace headroom::tables {

std::optional<ServiceDescription> find_service_description(ByteView loop) {
    Reader in{find_descriptor(loop, kServiceTag).value_or(ByteView{})};
    ServiceDescription description{in.u8(), copy_of(in.sized8()), copy_of(in.sized8())};
    return in.ok() ? std::optional{std::move(description)} : std::nullopt;
}

void append_service_description(Bytes& loop, const ServiceDescription& description) {
    Bytes body;
    Writer{body}.u8(description.type).sized8(description.provider).sized8(description.name);
    append_descriptor(loop, kServiceTag, body);
}

const Sdt::Service* Sdt::find(std::uint16_t id) const {
    const auto service = std::ranges::find(services, id, &Service::id);
    return service == services.end() ? nullptr : &*service;
}

std::optional<Sdt> decode_sdt(const Table& table) {
    Sdt sdt{.transport_stream_id = table.extension};
    for (const Bytes& body : table.bodies) {
        Reader in{body};
        const std::uint16_t network = in.u16();
        in.u8();
        sdt.original_network_id = in.ok() ? network : sdt.original_network_id;
        while (in.has_more()) {
            const std::uint16_t id = in.u16();
            const unsigned eit = in.u8();
            const unsigned status = in.u16();
            const ByteView loop = in.bytes(status & 0x0FFFU);
            if (in.ok()) {
                sdt.services.push_back({id, (eit & 2U) != 0, (eit & 1U) != 0, static_cast<std::uint8_t>(status >> 13U),
                                        (status & 0x1000U) != 0, copy_of(loop)});
            }
        }
        sdt.is_damaged = sdt.is_damaged || (!in.ok() && !body.empty());
    }
    return sdt.is_damaged && sdt.services.empty() ? std::nullopt : std::optional{std::move(sdt)};
}

Table encode(const Sdt& sdt) {
    std::vector<Bytes> entries;
    for (const Sdt::Service& service : sdt.services) {
        Writer out{entries.emplace_back()};
        out.u16(service.id).u8(0xFCU | (service.eit_schedule ? 2U : 0U) | (service.eit_now_next ? 1U : 0U));
        out.sized12(service.descriptors, service.running_status * 2U + (service.scrambled ? 1U : 0U));
    }
    Table table{kSdtId, sdt.transport_stream_id};
    for (const Run& run : pack(entries, kMaxBody - 3)) {
        Writer{table.bodies.emplace_back()}.u16(sdt.original_network_id).u8(0xFF).bytes(run.bytes);
    }
    return table;
}

}  // namespace headroom::tables
