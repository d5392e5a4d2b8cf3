#pragma once

#include "mpeg/tables/events.hpp"

namespace headroom::tables {

/// An event of an input's guide, with what the tables of either standard need of it.
struct ReceivedEvent {
    std::int64_t start = 0;
    std::int64_t stop = 0;
    std::uint16_t id = 0;
    Bytes descriptors;       ///< For DVB, without the extended event descriptors.
    Bytes title_and_rating;  ///< For ATSC: all that follows length_in_seconds.
    Bytes synopsis;          ///< A multiple_string_structure, or empty.
};

/// The events of a DVB EIT section. Only if they are `for_atsc` is their text converted.
std::vector<ReceivedEvent> events_of_dvb_eit(const Section& section, bool for_atsc);
/// The events of an ATSC EIT section (A/65, 6.5). Only if they are `for_dvb` is their title converted.
std::vector<ReceivedEvent> events_of_atsc_eit(const Section& section, bool for_dvb);

/// The synopsis of an event, from an ETT section (A/65, 6.6).
struct EventText {
    std::uint16_t source_id = 0;
    std::uint16_t event_id = 0;
    ByteView text;
};
/// Nothing if the section is malformed, or describes a channel.
std::optional<EventText> decode_ett(const Section& section);

/// The extended event descriptors for a synopsis from an ETT.
Bytes extended_events_of(ByteView synopsis);

/// Adds an event that starts no sooner than the last one ends. `extended` are further descriptors for DVB.
void append_event(EventList& list, const ReceivedEvent& event, ByteView extended, ByteView synopsis);

}  // namespace headroom::tables
