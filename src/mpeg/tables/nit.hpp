#pragma once

#include <string>

#include "mpeg/tables/table.hpp"

namespace headroom::tables {

/// The cable delivery system descriptor (ETSI EN 300 468, 6.2.13.1).
struct CableDelivery {
    std::int64_t frequency = 0;    ///< Hz
    unsigned qam = 256;            ///< 16, 32, 64, 128 or 256
    std::int64_t symbol_rate = 0;  ///< Symbols a second.
    bool operator==(const CableDelivery&) const = default;
};

/// ETSI EN 300 468, 5.2.1.
struct Nit {
    struct Service {
        std::uint16_t id = 0;
        std::uint8_t type = 0;
        std::optional<std::uint16_t> channel;  ///< Up to 1,023.
    };
    struct Multiplex {
        std::uint16_t transport_stream_id = 0;
        std::uint16_t original_network_id = 0;
        std::optional<CableDelivery> delivery;
        std::vector<Service> services;
    };

    std::uint16_t network_id = 0;
    std::string name;
    std::vector<Multiplex> multiplexes;
};

Table encode(const Nit& nit);

}  // namespace headroom::tables
