#pragma once

#include <string>

#include "tables/table.hpp"

/// The tables that ATSC A/65 asks of a cable multiplex.
namespace headroom::tables {

/// A one-part number such as 107, or a two-part one such as 7.10.
struct ChannelNumber {
    std::uint16_t major = 0;
    std::optional<std::uint16_t> minor;
    auto operator<=>(const ChannelNumber&) const = default;
};

/// A/65, 6.3.2.
struct Vct {
    struct Channel {
        std::string name;  ///< Seven UTF-16 units of it are sent.
        ChannelNumber number;
        unsigned qam = 256;
        std::uint16_t transport_stream_id = 0;
        std::uint16_t program = 0;
        bool scrambled = false;
        bool audio_only = false;
        std::uint16_t source_id = 0;
        bool operator==(const Channel&) const = default;
    };

    std::uint16_t transport_stream_id = 0;
    std::vector<Channel> channels;
    bool operator==(const Vct&) const = default;
};

/// Reads a cable or a terrestrial table.
std::optional<Vct> decode_vct(const Table& table);
/// Writes a cable table.
Table encode(const Vct& vct);

/// The MGT (6.2) of a multiplex whose only listed table is this CVCT.
Table encode_mgt(const Table& cvct, std::uint8_t cvct_version);

/// The STT (6.1), whose version is always zero.
Bytes encode_stt(WallTime time);

}  // namespace headroom::tables
