#pragma once

#include "config/lineup.hpp"

namespace headroom::mux {

/// What the NIT and the CVCT of every output say about one of them.
struct MultiplexEntry {
    struct Service {
        std::uint16_t number = 0;
        std::uint8_t type = 0;
        std::string name;
        std::optional<tables::ChannelNumber> channel;
        bool scrambled = false;
        std::string xmltv_id;
        bool operator==(const Service&) const = default;
    };

    lineup::Standard standard = lineup::Standard::dvb;
    std::uint16_t transport_stream_id = 0;
    std::uint16_t original_network_id = 0;
    std::optional<tables::CableDelivery> delivery;
    std::vector<Service> services;

    bool operator==(const MultiplexEntry&) const = default;
};

/// By output name.
using NetworkServiceList = std::map<std::string, MultiplexEntry>;

}  // namespace headroom::mux
