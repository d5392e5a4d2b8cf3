#pragma once

#include <map>
#include <span>
#include <string>

#include "mpeg/tables/eit.hpp"

namespace headroom::tables {

/// The programmes of one channel, encoded for the event tables of DVB and ATSC. Times are seconds since 1970.
struct EventList {
    /// A run of `bytes`.
    struct Part {
        std::uint32_t at = 0;
        std::uint32_t size = 0;
    };
    struct Event {
        std::int64_t start = 0;
        std::int64_t stop = 0;
        std::uint16_t id = 0;
        std::uint32_t crc = 0;
        Part descriptors;
        std::uint32_t brief_size = 0;    ///< Of those before the extended event descriptors.
        Part title_and_rating;           ///< For ATSC: all that follows length_in_seconds.
        Part text;                       ///< For its ETT; it may be empty.
        std::uint64_t bytes_before = 0;  ///< What the earlier ones take in DVB sections: in full, and in brief.
        std::uint64_t brief_bytes_before = 0;
    };

    std::vector<Event> events;  ///< In order, and without overlaps.
    Bytes bytes;

    ByteView operator[](Part part) const { return ByteView{bytes}.subspan(part.at, part.size); }
    /// Those that start in that time, and those that run in it.
    std::span<const Event> starting(std::int64_t from, std::int64_t until) const;
    std::span<const Event> running(std::int64_t from, std::int64_t until) const;
};

/// All the listings of a lineup. It never changes, so any number of threads read it.
struct EventBook {
    std::map<std::string, EventList> channels;  ///< By their XMLTV ids in lower case.
    int days = 8;
    bool tells_of_others = true;
    std::int64_t bitrate = 1'000'000;

    /// An empty list if it has none.
    const EventList& of(const std::string& id) const;
};

inline constexpr std::size_t kEventHeaderSize = 12;
/// What the events of one section may take.
inline constexpr std::size_t kMostEventBytes = 4084 - 6;

/// The body of an EIT section (EN 300 468, 5.2.4).
struct EitBody {
    ServiceAddress address;
    std::uint8_t segment_last_section = 0;
    std::uint8_t last_table_id = 0;
    unsigned running_status = 0;
    bool scrambled = false;
    bool brief = false;

    Bytes with(const EventList& list, std::span<const EventList::Event> events) const;
};

/// Adds a synopsis in DVB text as extended event descriptors, in at most `room` bytes.
void write_extended_events(const std::string& language, Bytes text, std::size_t room, Bytes& loop);

/// The present and following table. Each of its two sections may have no event.
Table now_and_next(std::uint8_t table_id, EitBody body, const EventList& list, std::int64_t now);

}  // namespace headroom::tables
