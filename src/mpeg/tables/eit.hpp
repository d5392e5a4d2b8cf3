#pragma once

#include "mpeg/tables/references.hpp"
#include "mpeg/tables/table.hpp"
#include "mpeg/tables/text.hpp"

/// ETSI EN 300 468, 5.2.4.
namespace headroom::tables {

inline constexpr std::uint8_t kShortEventTag = 0x4D;
inline constexpr std::uint8_t kExtendedEventTag = 0x4E;

constexpr bool is_eit_schedule(std::uint8_t table_id) {
    return table_id >= 0x50 && table_id <= 0x5F;
}

/// An event as it lies in its section. Times are seconds since 1970.
struct EventEntry {
    std::uint16_t id = 0;
    std::int64_t start = 0;
    std::int64_t stop = 0;
    ByteView descriptors;
};

/// None if the section is no EIT. An event without a start time is left out.
std::vector<EventEntry> event_entries(const Section& section);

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

/// One for each of its `event_entries`.
std::vector<ReadEvent> read_events(const Section& section);

constexpr bool is_dvb_eit(std::uint8_t table_id) {
    return table_id >= 0x4E && table_id <= 0x6F;
}

/// When the last event of a DVB EIT section ends, in seconds since 1970. Nothing if it has none with a time.
std::optional<std::int64_t> last_stop(const Section& section);

/// How the events of an input's service are changed for an output.
struct EitChanges {
    ServiceAddress address;
    Charset unlabelled;  ///< Names and synopses without a label get that of this table.
    bool scrambled = false;
    const ServiceMap* services = nullptr;  ///< If it is null, references to other services stay as they are.
};

/// The section without any event that overruns it. Nothing if even its header is malformed.
std::optional<Bytes> readdress_eit(const Section& section, const EitChanges& changes);

}  // namespace headroom::tables
