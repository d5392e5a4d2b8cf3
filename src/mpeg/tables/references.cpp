#include "mpeg/tables/references.hpp"

#include "base/bytes/wire.hpp"
#include "mpeg/tables/descriptor.hpp"

namespace headroom::tables {

namespace {

/// Where the three ids stand in a descriptor's body. A reference without the first two is to its own stream.
struct Reference {
    std::optional<std::size_t> network;
    std::optional<std::size_t> stream;
    std::size_t service = 0;
};

/// ETSI EN 300 468, 6.2, and ISO/IEC 13818-6, 11.5.3.
std::vector<Reference> references_in(const Descriptor& descriptor) {
    std::vector<Reference> references;
    switch (descriptor.tag) {
        case 0x15: {  // Deferred association tags.
            const std::size_t at = descriptor.body.empty() ? 1 : 1U + descriptor.body[0];
            return {descriptor.body.size() >= at + 6 ? Reference{at + 4, at, at + 2}
                                                     : Reference{std::nullopt, at, at + 2}};
        }
        case kLinkageTag:
            return {{2, 0, 4}};
        case 0x4B:  // NVOD reference.
            for (std::size_t at = 0; at < descriptor.body.size(); at += 6) {
                references.push_back({at + 2, at, at + 4});
            }
            return references;
        case 0x4C:  // Time-shifted service.
        case 0x4F:  // Time-shifted event.
            return {{}};
        case 0x60:  // Service move.
            return {{0, 2, 4}};
        default:
            return references;
    }
}

bool remap_reference(std::span<std::uint8_t> body, const Reference& reference, const ServiceMap& map) {
    const auto read = [&](std::size_t at) { return Reader{body.subspan(at)}.u16(); };
    const auto write = [&](std::optional<std::size_t> at, unsigned value) {
        if (at) {
            body[*at] = static_cast<std::uint8_t>(value >> 8U);
            body[*at + 1] = static_cast<std::uint8_t>(value);
        }
    };
    if (reference.service + 2 > body.size()) {
        return false;
    }
    const auto found = map.find({reference.network ? read(*reference.network) : map.source.original_network_id,
                                 reference.stream ? read(*reference.stream) : map.source.transport_stream_id,
                                 read(reference.service)});
    if (found) {
        write(reference.network, found->original_network_id);
        write(reference.stream, found->transport_stream_id);
        write(reference.service, found->service_id);
    }
    return found.has_value();
}

}  // namespace

Bytes remap_services(ByteView loop, const ServiceMap& map, std::vector<std::uint8_t>* dropped) {
    Bytes result;
    for (const Descriptor& descriptor : descriptors(loop)) {
        const std::size_t start = result.size();
        append_descriptor(result, descriptor.tag, descriptor.body);
        const auto is_mended = [&](const Reference& reference) {
            return remap_reference(std::span{result}.subspan(start + 2), reference, map);
        };
        if (!std::ranges::all_of(references_in(descriptor), is_mended)) {
            result.resize(start);
            if (dropped != nullptr) {
                dropped->push_back(descriptor.tag);
            }
        }
    }
    return result;
}

Bytes remap_ait_services(ByteView body, const ServiceMap& map) {
    constexpr std::uint8_t kTransportProtocolTag = 0x02;
    Bytes result = copy_of(body);
    const auto mend = [&](ByteView loop) {
        for (const auto& [tag, bytes] : descriptors(loop)) {
            // ETSI TS 102 809, 5.3.6: protocols 1 and 2 are broadcast, and their selector starts with
            // remote_connection.
            Reader in{bytes};
            const unsigned protocol = in.u16();
            if (tag == kTransportProtocolTag && (protocol == 1 || protocol == 2) && (in.u16() & 0x80U) != 0) {
                remap_reference(std::span{result}.subspan(bytes.data() - body.data(), bytes.size()), {4, 6, 8}, map);
            }
        }
    };
    Reader section{body};
    mend(section.sized12());
    for (Reader in{section.sized12()}; in.has_more();) {
        in.bytes(7);
        mend(in.sized12());
    }
    return result;
}

}  // namespace headroom::tables
