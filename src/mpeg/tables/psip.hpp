#pragma once

#include <string>

#include "mpeg/tables/delivery.hpp"
#include "mpeg/tables/pmt.hpp"

/// The tables that ATSC A/65 asks of a multiplex.
namespace headroom::tables {

/// A one-part number such as 107, or a two-part one such as 7.10.
struct ChannelNumber {
    std::uint16_t major = 0;
    std::optional<std::uint16_t> minor;

    std::string text() const { return std::to_string(major) + (minor ? "." + std::to_string(*minor) : ""); }
    /// The major and minor fields of ten bits each that stand for it in a table.
    std::pair<unsigned, unsigned> fields() const;
    auto operator<=>(const ChannelNumber&) const = default;
};

/// A/65, 6.3.1 and 6.3.2.
struct Vct {
    enum class ServiceType : std::uint8_t { television = 2, audio = 3, data = 4 };

    struct Channel {
        std::string name;  ///< Seven UTF-16 units of it are sent.
        ChannelNumber number;
        Modulation modulation = Modulation::qam256;
        std::uint16_t transport_stream_id = 0;
        std::uint16_t program = 0;
        bool scrambled = false;
        ServiceType type = ServiceType::television;
        std::uint16_t source_id = 0;
        bool is_hidden = false;
        std::string long_name;   ///< Empty if it has none.
        Bytes service_location;  ///< The descriptor that a terrestrial table needs. It is not read.
        bool operator==(const Channel&) const = default;
    };

    std::uint16_t transport_stream_id = 0;
    std::vector<Channel> channels;
    bool is_terrestrial = false;
    bool operator==(const Vct&) const = default;
};

inline constexpr std::size_t kShortNameSize = 14;  ///< In bytes of UTF-16.

/// It leaves out a channel that overruns its section, and returns nothing if none is left then.
std::optional<Vct> decode_vct(const Table& table);
Table encode(const Vct& vct);

/// The service location descriptor (A/65, 6.9.5).
Bytes encode_service_location(const Pmt& pmt);

/// A/65, 6.2.
struct MgtEntry {
    static constexpr std::uint16_t kTvct = 0;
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
Bytes encode_stt(WallTime time, std::uint16_t daylight_saving);

}  // namespace headroom::tables
