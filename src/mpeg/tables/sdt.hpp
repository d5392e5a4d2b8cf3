#pragma once

#include "mpeg/tables/table.hpp"

namespace headroom::tables {

/// The service descriptor (ETSI EN 300 468, 6.2.33). The names are DVB text, of 252 bytes at most together.
struct ServiceDescription {
    std::uint8_t type = 0;
    Bytes provider;
    Bytes name;
};

/// ETSI EN 300 468, table 87.
namespace service_type {
inline constexpr std::uint8_t kTelevision = 0x01;
inline constexpr std::uint8_t kRadio = 0x02;
inline constexpr std::uint8_t kAdvancedRadio = 0x0A;
inline constexpr std::uint8_t kData = 0x0C;
inline constexpr std::uint8_t kH264Sd = 0x16;
inline constexpr std::uint8_t kH264Hd = 0x19;
inline constexpr std::uint8_t kHevc = 0x1F;

constexpr bool is_radio(std::uint8_t type) {
    return type == kRadio || type == 0x07 || type == kAdvancedRadio;
}
constexpr bool is_television(std::uint8_t type) {
    return type == kTelevision || type == 0x11 || (type >= kH264Sd && type <= 0x21);
}
}  // namespace service_type

inline constexpr std::size_t kMaxServiceText = 252;

std::optional<ServiceDescription> find_service_description(ByteView loop);
void append_service_description(Bytes& loop, const ServiceDescription& description);

/// ETSI EN 300 468, 5.2.3.
struct Sdt {
    struct Service {
        std::uint16_t id = 0;
        bool eit_schedule = false;
        bool eit_now_next = false;
        std::uint8_t running_status = 4;  ///< Running.
        bool scrambled = false;
        Bytes descriptors;
        bool operator==(const Service&) const = default;
    };

    std::uint16_t transport_stream_id = 0;
    std::uint16_t original_network_id = 0;
    std::vector<Service> services;
    bool is_damaged = false;  ///< It was read without an entry that overran its section.

    const Service* find(std::uint16_t id) const;
    bool operator==(const Sdt&) const = default;
};

std::optional<Sdt> decode_sdt(const Table& table);
Table encode(const Sdt& sdt);

}  // namespace headroom::tables
