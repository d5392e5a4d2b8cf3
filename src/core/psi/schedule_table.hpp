#pragma once

#include "mpeg/tables/events.hpp"

namespace headroom::psi {

/// One sub-table of a service's EIT schedule: four days in segments of three hours (TR 101 211, 4.1.4.2.1).
class ScheduleTable {
public:
    using Events = std::span<const tables::EventList::Event>;

    ScheduleTable() = default;
    /// `index` counts sub-tables from `midnight`; the schedule ends after `days`. It borrows the list.
    ScheduleTable(const tables::EventList& list, const tables::EitBody& body, std::uint8_t first_table_id, int index,
                  std::int64_t midnight, int days);

    /// Those that it would hold.
    static Events events_of(const tables::EventList& list, int index, std::int64_t midnight, int days);

    /// None if the service's schedule ends before it.
    std::size_t size() const { return parts_.size(); }
    Bytes section(std::size_t at, std::uint8_t version) const;
    /// A small table that differs whenever this one does.
    tables::Table digest() const;

private:
    struct Part {
        Events events;
        std::uint8_t number = 0;
        std::uint8_t segment_last = 0;
        bool brief = false;
    };

    bool add_segment(Events events, unsigned first_number, bool brief);

    const tables::EventList* list_ = nullptr;
    tables::EitBody body_;
    std::uint8_t table_id_ = 0;
    std::vector<Part> parts_;
};

}  // namespace headroom::psi
