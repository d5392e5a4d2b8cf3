#pragma once

#include <queue>

#include "core/stage/section_cycle.hpp"
#include "core/stage/stage.hpp"
#include "core/psi/schedule_table.hpp"
#include "core/psi/versions.hpp"

namespace headroom::psi {

/// The EIT of the services that have an `xmltv_id`, in this multiplex and in the others. Sections are put together as
/// they are sent, so that new listings cost a worker next to nothing.
class DvbListings {
public:
    DvbListings(mux::SectionCycle& cycle, Versions& versions) : cycle_{&cycle}, versions_{&versions} {}

    void configure(const mux::StageContext& context);
    /// `book` may be null. True if the tables that repeat have changed.
    bool follow(const std::shared_ptr<const tables::EventBook>& book, std::int64_t second, Instant now);
    /// Gives the cycle what is due. True if anything was.
    bool feed(Instant now);

    /// Of all but its own now and next.
    double bitrate() const { return bitrate_; }
    /// The longest that a table of its own first eight days takes to come round.
    std::optional<double> rotation_seconds() const { return rotation_seconds_; }

private:
    /// The earlier go first.
    enum Rank : std::size_t { kOtherNowNext, kOwnSchedule, kOtherSchedule, kRanks };

    struct Service {
        tables::ServiceAddress address;
        std::string id;
        bool scrambled = false;
        bool is_own = false;

        bool operator==(const Service&) const = default;
    };
    struct Turn {
        const Service* service;
        int index;  // Of a schedule's sub-table; negative for now and next.
        Duration period;
        ScheduleTable table;
        tables::Table now_next;
        std::size_t next = 0;
        std::uint8_t version = 0;

        std::size_t size() const { return index < 0 ? now_next.bodies.size() : table.size(); }
    };
    using Due = std::pair<Instant, std::size_t>;

    void plan(Instant now);
    double add_turn(const Service& service, int index, Instant now);
    static Rank rank_of(const Turn& turn);
    void begin(Turn& turn);
    static tables::EitBody body_of(const Service& service) {
        return {.address = service.address, .scrambled = service.scrambled, .brief = !service.is_own};
    }

    mux::SectionCycle* cycle_;
    Versions* versions_;
    std::map<std::pair<std::uint16_t, std::uint16_t>, Versions> others_versions_;  // By network and multiplex.
    std::vector<Service> services_;
    std::shared_ptr<const tables::EventBook> book_;
    bool is_planned_ = false;
    std::int64_t second_ = 0;
    std::vector<std::int64_t> next_changes_;  // Of each service's now and next.
    std::vector<Turn> turns_;
    std::array<std::priority_queue<Due, std::vector<Due>, std::greater<>>, kRanks> due_;
    Instant paid_at_ = kLongAgo;
    double bitrate_ = 0;
    std::optional<double> rotation_seconds_;
};

}  // namespace headroom::psi
