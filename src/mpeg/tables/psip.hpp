#pragma once

#include <string>

#include "mpeg/tables/table.hpp"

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

/// A/65, 6.2.
struct MgtEntry {
    static constexpr std::uint16_t kCvct = 2;
    static constexpr std::uint16_t kFirstEit = 0x100;
    static constexpr std::uint16_t kFirstEtt = 0x200;

    std::uint16_t type = 0;
    Pid pid;
    std::uint8_t version = 0;
    std::size_t bytes = 0;  ///< Of all its sections.
};
Table encode_mgt(const std::vector<MgtEntry>& entries);
std::vector<MgtEntry> decode_mgt(const Section& section);

/// The event tables: 16 windows of three hours, each with a PID for its EIT and, 16 above that, one for its ETTs.
inline constexpr unsigned kAtscWindows = 16;
inline constexpr unsigned kFirstAtscEventPid = 0x1D00;

inline constexpr int kLeapSeconds = 18;  // Since 2017. A receiver subtracts it again, so UTC is right whatever it is.
constexpr std::int64_t gps_seconds(std::int64_t since_1970) {
    return since_1970 - 315'964'800 + kLeapSeconds;
}

/// The STT (6.1), whose version is always zero.
Bytes encode_stt(WallTime time);

}  // namespace headroom::tables
