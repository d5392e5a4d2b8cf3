#pragma once

#include <string>
#include <string_view>

#include "mpeg/tables/table.hpp"

namespace headroom::tables {

/// DVB has no descriptor for logical channel numbers, so each market has a private one.
enum class Dialect { eacem, nordig, nordig_2, dtg };

inline constexpr std::array<std::string_view, 4> kDialectNames{"eacem", "nordig", "nordig-2", "dtg"};

/// A service in the lists of a NIT or a BAT.
struct ListedService {
    std::uint16_t id = 0;
    std::uint8_t type = 0;
    std::optional<std::uint16_t> channel;
    bool is_visible = true;
    std::optional<std::uint16_t> hd_channel;  ///< Its number on receivers that can show HD.
};

/// The one channel list of NorDig's second version.
struct ChannelList {
    std::string name;
    std::string country;
};

/// The most services that one call of `append_channel_numbers` takes.
std::size_t most_numbered_services(Dialect dialect);
/// Adds the dialect's private data specifier and its descriptors, unless they would be empty.
void append_channel_numbers(Bytes& loop, Dialect dialect, std::span<const ListedService> services,
                            const ChannelList& list);

struct ReadChannelNumber {
    std::uint16_t channel = 0;
    bool is_visible = true;
    Dialect dialect = Dialect::eacem;
    bool operator==(const ReadChannelNumber&) const = default;
};

/// By transport_stream_id and service id.
using ChannelNumbers = std::map<std::pair<std::uint16_t, std::uint16_t>, ReadChannelNumber>;

ChannelNumbers read_channel_numbers(const Table& nit);

}  // namespace headroom::tables
