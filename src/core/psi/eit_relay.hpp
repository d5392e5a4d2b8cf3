#pragma once

#include "core/psi/received_guide.hpp"
#include "core/psi/versions.hpp"
#include "core/stage/section_cycle.hpp"
#include "core/stage/stage.hpp"

namespace headroom::psi {

/// The limit is 2 s. With many services, a shorter period would leave the PID no room for the rest of the guide.
constexpr Duration now_next_period(std::size_t services) {
    return std::chrono::milliseconds{services > 60 ? 1600 : 1000};
}

/// Follows the guide that each service of an output has in its input. A DVB output passes a DVB guide on, renumbered:
/// now/next is kept and repeated, so that it is on time whatever the input does, and the schedule goes out as it comes.
/// For other multiplexes, and between standards, the events are gathered into a ServiceGuide.
class EitRelay {
public:
    struct Service {
        const mux::Feed* feed = nullptr;
        std::uint16_t program = 0;
        tables::ServiceAddress address;  ///< In the output.
        tables::Charset charset;
        bool scrambled = false;

        bool operator==(const Service&) const = default;
    };
    struct Settings {
        std::vector<Service> services;
        lineup::Standard standard = lineup::Standard::dvb;
        bool is_needed_elsewhere = false;  ///< The network has another DVB multiplex.
        const mux::Renumbering* renumbering = nullptr;
        Duration period = now_next_period(0);
    };
    struct Changes {
        bool sections = false;  ///< The cycle has something new.
        bool flags = false;     ///< `add_flags` would say something new.
        bool guides = false;
    };

    /// Without these two it only gathers guides.
    explicit EitRelay(mux::SectionCycle* cycle = nullptr, Versions* versions = nullptr)
        : cycle_{cycle}, versions_{versions} {}

    /// Returns the numbers of the services that go on as they were.
    std::set<std::uint16_t> configure(Settings settings);
    /// Takes in what the inputs have received. `second` is the time of day in seconds since 1970.
    Changes collect(Instant now, std::int64_t second);

    /// Says of each service whether it has now/next and a schedule.
    void add_flags(mux::MultiplexEntry& entry) const;
    const mux::OutputGuides& guides() const { return guides_; }
    /// What it leaves out, and why.
    std::vector<std::string> remarks() const;
    /// Schedule sections that found no room.
    std::uint64_t dropped() const { return dropped_; }

private:
    /// See MultiplexEntry::Service.
    struct Flags {
        bool now_next = false;
        bool schedule = false;
        bool events = false;
        bool operator==(const Flags&) const = default;
    };
    struct Follower {
        Service service;
        ReceivedGuide received;
        tables::TableCollector collector;
        tables::Table now_next;  // As it goes out.
        Instant now_next_heard = kLongAgo;
        Instant schedule_heard = kLongAgo;
        Instant own_stream_heard = kLongAgo;  // When a section last named the input's own transport stream.
        Instant next_build = kLongAgo;
        std::shared_ptr<const tables::EventList> events;
        bool is_unpublished = false;
        Flags flags;
        Instant stale_heard = kLongAgo;  // When a section was last left out as out of date.
        bool is_stale = false;
    };

    void take(const mux::RecentSections::Entry& entry, const mux::Feed& feed, Instant now, std::int64_t second);
    void relay(const Section& section, Follower& follower, Instant now, std::int64_t second);
    void set_now_next(Follower& follower, tables::Table table, Instant now);
    void update_events(Follower& follower, Instant now, std::int64_t second) const;
    void review(Follower& follower, Instant now, std::int64_t second);
    bool sends() const { return cycle_ != nullptr && settings_.standard == lineup::Standard::dvb; }

    mux::SectionCycle* cycle_;
    Versions* versions_;
    Settings settings_;
    std::vector<Follower> followers_;
    std::map<const mux::Feed*, std::uint64_t> next_serial_;
    mux::OutputGuides guides_;
    Changes changes_;
    Instant next_review_ = kLongAgo;
    std::size_t next_reviewed_ = 0;
    std::uint64_t dropped_ = 0;
};

}  // namespace headroom::psi
