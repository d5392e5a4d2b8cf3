#pragma once

#include "config/lineup.hpp"
#include "mpeg/tables/received_events.hpp"

namespace headroom::psi {

/// The events of one service, gathered from its input's EIT in either standard.
class ReceivedGuide {
public:
    /// The events are made ready for outputs of that standard.
    explicit ReceivedGuide(lineup::Standard standard) : is_for_atsc_{standard == lineup::Standard::atsc} {}

    /// Takes a section of a DVB EIT, an ATSC EIT or an ETT that is about this service. `now` is in seconds since 1970.
    void take(Pid pid, const Section& section, std::int64_t now);

    bool has_changed(std::int64_t now) const { return has_changed_ || now > next_expiry_; }
    bool is_from_atsc() const { return is_from_atsc_; }
    /// The events in order, without overlaps, and without those that ended before today. It is the last list again if
    /// they are the same.
    std::shared_ptr<const tables::EventList> build(std::int64_t now);

private:
    struct Part {
        std::uint32_t crc = 0;
        std::int64_t heard = 0;
        std::uint64_t serial = 0;  // Where events overlap, the one that came later holds.
        std::vector<tables::ReceivedEvent> events;
    };
    struct Text {
        Bytes synopsis;
        Bytes extended_events;
        std::int64_t heard = 0;
    };
    /// The table id in DVB and the PID in ATSC, and the section number.
    using Key = std::pair<std::uint16_t, std::uint8_t>;

    void take_text(const Section& section, std::int64_t now);
    void drop_sections_after(const Key& last, std::uint8_t until);

    bool is_for_atsc_;
    bool is_from_atsc_ = false;
    bool has_changed_ = false;
    std::int64_t next_expiry_ = INT64_MAX;
    std::shared_ptr<const tables::EventList> list_;
    std::uint64_t serial_ = 0;
    std::size_t events_ = 0;
    std::map<Key, Part> parts_;
    std::map<std::uint16_t, Text> texts_;  // By event id.
};

}  // namespace headroom::psi
