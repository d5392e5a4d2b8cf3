#pragma once

#include "mpeg/tables/table.hpp"
#include "mpeg/tables/text.hpp"

/// ETSI EN 300 468, 5.2.4.
namespace headroom::tables {

constexpr bool is_eit_schedule(std::uint8_t table_id) {
    return table_id >= 0x50 && table_id <= 0x5F;
}

struct ServiceAddress {
    std::uint16_t original_network_id = 0;
    std::uint16_t transport_stream_id = 0;
    std::uint16_t service_id = 0;
    bool operator==(const ServiceAddress&) const = default;
};

/// An event as its first language has it. Text is UTF-8, and times are seconds since 1970.
struct ReadEvent {
    ServiceAddress address;
    std::uint16_t id = 0;
    std::int64_t start = 0;
    std::int64_t stop = 0;
    std::string language;
    std::string title;
    std::string text;      ///< Of the short event descriptor.
    std::string extended;  ///< Of the extended ones.
};

/// None if the section is no EIT. An event without a start time is left out.
std::vector<ReadEvent> read_events(const Section& section);

/// The same events for another service, with unlabelled names and synopses labelled as `unlabelled`.
/// Nothing if the section is malformed.
std::optional<Bytes> readdress_eit(const Section& section, const ServiceAddress& address, const Charset& unlabelled);

}  // namespace headroom::tables
