#pragma once

#include "mpeg/tables/channel_numbers.hpp"
#include "mpeg/tables/delivery.hpp"
#include "mpeg/tables/table.hpp"

namespace headroom::tables {

/// ETSI EN 300 468, 5.2.1.
struct Nit {
    struct Multiplex {
        std::uint16_t transport_stream_id = 0;
        std::uint16_t original_network_id = 0;
        std::optional<Delivery> delivery;
        std::vector<ListedService> services;
    };

    std::uint16_t network_id = 0;
    std::string name;
    std::vector<Multiplex> multiplexes;
    std::vector<Dialect> dialects{Dialect::eacem};
    std::string country;  ///< Three letters, if a dialect is NorDig's second.
    Bytes descriptors;    ///< Further ones for the first loop.
};

Table encode(const Nit& nit);

/// The BAT (5.2.2) has the layout of a NIT, with the bouquet's id and name in place of the network's.
Table encode_bat(const Nit& bouquet);

}  // namespace headroom::tables
