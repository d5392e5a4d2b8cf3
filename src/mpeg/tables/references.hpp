#pragma once

#include <functional>

#include "headroom/packet.hpp"

namespace headroom::tables {

struct ServiceAddress {
    std::uint16_t original_network_id = 0;
    std::uint16_t transport_stream_id = 0;
    std::uint16_t service_id = 0;
    auto operator<=>(const ServiceAddress&) const = default;
};

/// Where the services that a source's descriptors name are found after remultiplexing.
struct ServiceMap {
    ServiceAddress source;  ///< Of the stream that the descriptors come from.
    /// Returns nothing for a service that is not carried.
    std::function<std::optional<ServiceAddress>(const ServiceAddress&)> find;
};

/// Corrects the descriptors of a PMT, SDT or EIT that name another service. One that names a service which is not
/// carried would mislead a receiver, so it is left out, and its tag is added to `dropped` unless that is null.
Bytes remap_services(ByteView loop, const ServiceMap& map, std::vector<std::uint8_t>* dropped = nullptr);

/// Corrects the transport protocol descriptors in the body of an AIT section that name a carousel of another service.
/// The body keeps its size.
Bytes remap_ait_services(ByteView body, const ServiceMap& map);

}  // namespace headroom::tables
