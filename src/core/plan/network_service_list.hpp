#pragma once

#include "config/lineup.hpp"
#include "mpeg/tables/events.hpp"

namespace headroom::mux {

/// What inputs say of the local time. Where the lineup names no zone, all outputs follow the input whose name comes
/// first among those that say anything.
struct LocalTime {
    struct Heard {
        std::string input;
        Bytes value;  ///< Empty if no input has said it.

        void prefer(const Heard& other) {
            if (!other.value.empty() && (value.empty() || other.input < input)) {
                *this = other;
            }
        }
        bool operator==(const Heard&) const = default;
    };

    Heard offsets;          ///< The descriptors of a TOT.
    Heard daylight_saving;  ///< That field of an STT.
    bool operator==(const LocalTime&) const = default;
};

/// What the tables of every output say about one of them.
struct MultiplexEntry {
    struct Service {
        std::uint16_t number = 0;
        std::uint8_t type = 0;
        std::string name;
        std::optional<tables::ChannelNumber> channel;
        bool scrambled = false;
        std::string xmltv_id;

        std::optional<std::uint16_t> hd_channel;
        bool is_visible = true;
        std::string long_name;  ///< Empty unless an ATSC input gives one beside the name.
        std::uint8_t running_status = 4;
        Bytes descriptors;          ///< For the SDT. If there are none, it has only the type and the name.
        bool has_now_next = false;  ///< These two say what its guide has.
        bool has_schedule = false;
        bool belongs_to_a_stage = false;         ///< No VCT lists such a one.
        std::string origin;                      ///< `INPUT/PROGRAM`, or empty.
        bool has_events = false;                 ///< Its guide has what other multiplexes need to send a schedule.
        std::optional<std::uint16_t> source_id;  ///< That of a passthrough's own VCT.
        bool operator==(const Service&) const = default;
    };

    lineup::Standard standard = lineup::Standard::dvb;
    std::uint16_t transport_stream_id = 0;
    std::uint16_t original_network_id = 0;
    std::optional<tables::Delivery> delivery;
    std::vector<Service> services;
    LocalTime local_time;

    bool operator==(const MultiplexEntry&) const = default;
};

/// By output name.
using NetworkServiceList = std::map<std::string, MultiplexEntry>;

/// The guide of a service whose events come from its input. It never changes, so any thread may read it.
struct ServiceGuide {
    std::shared_ptr<const tables::EventList> events;
    /// The bodies of its present and following sections, as the input sends them. If it is empty, they go by the clock.
    std::vector<Bytes> now_next;
    bool is_from_atsc = false;
};

/// By service number.
using OutputGuides = std::map<std::uint16_t, std::shared_ptr<const ServiceGuide>>;
/// By output name. Guides change far more often than the service list, so they travel apart from it.
using NetworkGuides = std::map<std::string, OutputGuides>;

}  // namespace headroom::mux
