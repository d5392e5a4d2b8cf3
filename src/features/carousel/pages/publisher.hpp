#pragma once

#include <condition_variable>

#include "base/jobs/job_pool.hpp"
#include "config/lineup.hpp"
#include "core/stage/stage_data.hpp"
#include "features/assets/library/carousel_builder.hpp"
#include "features/carousel/pages/datagram_port.hpp"
#include "features/carousel/pages/site_builder.hpp"

namespace headroom::carousel {

struct EventState {
    std::string carousel;
    EventSettings settings;
    std::uint32_t id = 0;
    bool has_loaded = false;  ///< Or has tried to.
    std::string error;
    std::vector<std::string> warnings;
    std::size_t pages = 0;
    std::size_t bytes = 0;
    std::optional<WallTime> changed;
};

/// The carousels that a lineup's stages send as HbbTV.
std::set<std::string> hbbtv_carousels(const lineup::Lineup& lineup);

/// Keeps the events of the carousels in step with their folders and origins. Any thread may call it.
class Publisher {
public:
    struct Options {
        std::filesystem::path folder;     ///< For what outlives a restart, or empty.
        std::function<void()> on_change;  ///< It is called on any thread.
        /// If set, each event is loaded once, as if at this time, and no port is opened.
        std::optional<WallTime> once_at;
    };

    explicit Publisher(Options options) : options_{std::move(options)} {}
    ~Publisher();

    /// An event that has changed keeps its pages until it has loaded the new ones.
    void configure(const std::vector<CarouselSettings>& carousels, const std::set<std::string>& hbbtv);
    /// Loads an event as soon as it can.
    void refresh(const std::string& carousel, const std::string& event);
    /// Waits until every event has been tried once, or for that long. True if they have.
    bool await_first_loads(Duration patience);

    void add_to(CarouselMail& mail);
    /// In the order of the carousels. The URLs of its settings are left out.
    std::vector<EventState> states() const;
    /// Null if there is no such event, or it has no page. The names may be in any letter case.
    std::shared_ptr<const Page> home_page(const std::string& carousel, const std::string& event) const;

private:
    using Key = std::pair<std::string, std::string>;  // A carousel, and an event in lower case.

    /// What loads an event. A job has it to itself.
    struct Source {
        Source(const EventSettings& event, const std::vector<std::string>& allowed)
            : settings{event}, hosts{allowed}, builder{event, allowed} {}

        EventSettings settings;
        std::vector<std::string> hosts;
        SiteBuilder builder;
        std::unique_ptr<DatagramPort> port;
        std::shared_ptr<DatagramRing> ring;
        std::atomic<bool> is_dropped = false;
    };
    struct Entry {
        EventState state;
        std::shared_ptr<Source> source;
        std::size_t map_room = 0;
        Pages pages;
        std::shared_ptr<const Event> on_air;  // Null when it is to be made anew.
        Instant next_load = kLongAgo;
        bool is_busy = false;
    };
    /// The events that share an object carousel: a carousel's permanent ones, or one other.
    struct Group {
        std::shared_ptr<assets::CarouselBuilder> builder;
        std::uint8_t tag = 0;
        std::shared_ptr<const assets::Asset> asset;
        std::map<std::string, std::string> paths;
        std::string error;
        bool is_outdated = true;
        bool is_busy = false;
    };

    void take_event(const CarouselSettings& carousel, const EventSettings& event, std::size_t map_room,
                    std::map<Key, Entry>& old);
    static Key group_of(const EventState& state);
    void renew(Entry& entry);
    void tick();
    void start_loads();
    void load(const Key& key, const std::shared_ptr<Source>& source, const Pages& on_air, std::size_t map_room);
    bool claim_tag(const Key& key, Group& group);
    void start_building(const Key& key, Group& group);
    void build(const Key& key, const Pages& pages, const Group& group);

    Options options_;
    mutable std::mutex mutex_;
    std::condition_variable done_;
    std::vector<CarouselContent> carousels_;  // Without their events.
    std::vector<Key> order_;
    std::map<Key, Entry> entries_;
    std::map<Key, Group> groups_;
    std::vector<std::shared_ptr<const void>> retired_;  // Kept until no worker has them, so that none frees one.
    bool has_replaced_much_ = false;
    JobPool jobs_{"pages", 64};
    Ticker ticker_{"pages", std::chrono::milliseconds{100}, [this] { tick(); }};
};

}  // namespace headroom::carousel
