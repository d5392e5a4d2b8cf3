#pragma once

#include <queue>
#include <tuple>

#include "core/psi/schedule_table.hpp"
#include "core/psi/versions.hpp"
#include "core/stage/section_cycle.hpp"
#include "core/stage/stage.hpp"

namespace headroom::psi {

/// Where the events of a network's services come from.
struct GuideSources {
    std::shared_ptr<const tables::EventBook> book;  ///< Null until listings have been read.
    const mux::NetworkGuides* guides = nullptr;
    std::uint64_t guides_generation = 0;
};

/// The EIT that an output makes from events: that of the services with an `xmltv_id` or an ATSC input, and that of the
/// other multiplexes. Sections are put together as they are sent, so that new events cost a worker next to nothing.
class DvbListings {
public:
    DvbListings(mux::SectionCycle& cycle, Versions& versions) : cycle_{&cycle}, versions_{&versions} {}

    void configure(const mux::StageContext& context);
    /// True if the tables that repeat, or the bitrate, have changed.
    bool follow(const GuideSources& sources, std::int64_t second, Instant now);
    /// Gives the cycle what is due. True if anything was.
    bool feed(Instant now);

    /// Of all but its own now and next.
    double bitrate() const { return bitrate_; }
    /// The longest that a table of its own first eight days takes to come round.
    std::optional<double> rotation_seconds() const { return rotation_seconds_; }

private:
    /// The earlier go first.
    enum Rank : std::size_t { kOtherNowNext, kOwnSchedule, kOtherSchedule, kRanks };
    static constexpr int kNowNextIndex = -1;

    /// One table that goes round.
    struct Turn {
        std::uint64_t serial = 0;
        Duration period;  // If there is enough room.
        double bitrate = 0;
        ScheduleTable table;
        tables::Table now_next;
        std::size_t next = 0;
        std::size_t resume_at = 0;  // Where its first round starts.
        std::uint8_t version = 0;
        bool is_idle = false;  // It had no section when it was last due.

        std::size_t size() const { return std::max(now_next.bodies.size(), table.size()); }
    };
    struct Service {
        std::string output;
        std::string xmltv_id;
        bool scrambled = false;
        bool is_own = false;

        std::shared_ptr<const tables::EventList> events;  // Null if this makes no table for it.
        std::shared_ptr<const mux::ServiceGuide> guide;
        int days = 0;
        std::int64_t next_change = 0;  // Of its own now and next.
        std::map<int, Turn> turns;     // By the index of a schedule's sub-table.
    };
    using Services = std::map<tables::ServiceAddress, Service>;
    /// When, and which: an entry is void once its turn has another serial.
    using Due = std::tuple<Instant, std::uint64_t, tables::ServiceAddress, int>;

    void find_events(Services::value_type& entry, const GuideSources& sources, bool starts_anew, Instant now);
    void add_turn(Services::value_type& entry, int index, const std::map<int, Turn>& old, Instant now);
    void share_out();
    bool update_own_now_next(Services::value_type& entry, Instant now);
    void begin(const Services::value_type& entry, int index, Turn& turn);
    bool send_next(const Due& due, Instant now);
    static Rank rank_of(const Service& service, int index) {
        return index == kNowNextIndex ? kOtherNowNext : service.is_own ? kOwnSchedule : kOtherSchedule;
    }
    static tables::EitBody body_of(const Services::value_type& entry) {
        return {.address = entry.first, .scrambled = entry.second.scrambled, .brief = !entry.second.is_own};
    }

    mux::SectionCycle* cycle_;
    Versions* versions_;
    std::map<std::pair<std::uint16_t, std::uint16_t>, Versions> others_versions_;  // By network and multiplex.
    Services services_;
    bool carries_other_guides_ = false;
    Duration own_period_{};         // Of its own services' now/next.
    std::int64_t usual_limit_ = 0;  // The bitrate that holds without listings.
    GuideSources sources_;
    bool is_planned_ = false;
    Instant next_news_ = kLongAgo;
    std::int64_t second_ = 0;
    std::int64_t next_own_change_ = 0;
    std::uint64_t serial_ = 0;
    std::array<std::priority_queue<Due, std::vector<Due>, std::greater<>>, kRanks> due_;
    std::array<double, kRanks> stretch_{};
    std::int64_t limit_ = 0;
    Instant paid_at_ = kLongAgo;
    double bitrate_ = 0;
    std::optional<double> rotation_seconds_;
};

/// The most that the scheduler keeps free for schedules, and for the guides of other multiplexes.
inline std::int64_t most_guide_rate(const lineup::Output& output) {
    return std::min<std::int64_t>(1'000'000, output.bitrate.value_or(lineup::kMaxBitrate) / 40);
}

}  // namespace headroom::psi
