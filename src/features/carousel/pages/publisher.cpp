#include "features/carousel/pages/publisher.hpp"

#include <malloc.h>

#include <fmt/format.h>

#include "base/bytes/wire.hpp"
#include "base/io/clock.hpp"
#include "base/io/file.hpp"
#include "base/text/words.hpp"
#include "features/carousel/pages/application.hpp"
#include "mpeg/control_map.hpp"

namespace headroom::carousel {
namespace {

constexpr Duration kLongestRetry = std::chrono::seconds{15};

/// A number from `least` on that follows from the name, so that it is the same after a restart, and is not yet taken if
/// any is free.
std::uint32_t number_for(const std::string& name, std::uint32_t least, std::uint32_t count,
                         std::set<std::uint32_t>& taken) {
    std::uint32_t number = crc32(bytes_of(name)) % count;
    while (taken.size() < count && !taken.insert(least + number).second) {
        number = (number + 1) % count;
    }
    return least + number;
}

bool has_same_source(const EventSettings& a, const EventSettings& b) {
    return std::tie(a.urls, a.root, a.crawl, a.datagrams, a.is_sent) ==
           std::tie(b.urls, b.root, b.crawl, b.datagrams, b.is_sent);
}

}  // namespace

std::set<std::string> hbbtv_carousels(const lineup::Lineup& lineup) {
    std::set<std::string> names;
    for (const auto* stage : lineup::stages_of<CarouselStageSettings>(lineup)) {
        if (stage->format == CarouselStageSettings::Format::hbbtv) {
            names.insert(stage->carousels.begin(), stage->carousels.end());
        }
    }
    return names;
}

Publisher::~Publisher() {
    configure({}, {});
}

Publisher::Key Publisher::group_of(const EventState& state) {
    return {state.carousel, state.settings.is_permanent() ? "" : lower(state.settings.name)};
}

void Publisher::renew(Entry& entry) {
    retired_.push_back(std::move(entry.on_air));
    entry.on_air = nullptr;
    if (const auto group = groups_.find(group_of(entry.state)); group != groups_.end()) {
        group->second.is_outdated = true;
    }
}

void Publisher::take_event(const CarouselSettings& carousel, const EventSettings& event, std::size_t map_room,
                           std::map<Key, Entry>& old) {
    const Key& key = order_.emplace_back(carousel.name, lower(event.name));
    entries_.insert(old.extract(key));
    Entry& entry = entries_[key];
    if (!entry.source || !has_same_source(entry.source->settings, event) || entry.source->hosts != carousel.hosts) {
        if (entry.source) {
            entry.source->is_dropped = true;
        }
        retired_.push_back(std::exchange(entry.source, std::make_shared<Source>(event, carousel.hosts)));
        entry.source->ring = event.datagrams ? std::make_shared<DatagramRing>() : nullptr;
        entry.pages.resize(event.datagrams ? 0 : entry.pages.size());
        entry.next_load = kLongAgo;
        entry.is_busy = entry.state.has_loaded = false;
        renew(entry);
    }
    EventSettings settings = event;
    settings.urls = std::vector<std::string>{};
    if (settings != entry.state.settings) {
        renew(entry);  // For the group that it may leave.
        entry.state.carousel = carousel.name;
        entry.state.settings = std::move(settings);
        entry.next_load = std::min(entry.next_load, io::now() + event.refresh);
        renew(entry);
    }
    entry.next_load =
        map_room < std::exchange(entry.map_room, map_room) && event.crawl > 0 ? kLongAgo : entry.next_load;
}

void Publisher::configure(const std::vector<CarouselSettings>& carousels, const std::set<std::string>& hbbtv) {
    const std::lock_guard lock{mutex_};
    auto old = std::exchange(entries_, {});
    order_.clear();
    carousels_.clear();
    std::set<std::uint32_t> ids;
    std::map<std::string, std::uint32_t> providers;
    for (const CarouselSettings& carousel : carousels) {
        if (!providers.contains(carousel.provider)) {
            providers[carousel.provider] = number_for(carousel.provider, 1, 0xFFFF, ids);
        }
        carousels_.push_back(
            {carousel.name, static_cast<std::uint16_t>(providers[carousel.provider]), carousel.service});
        const auto crawlers =
            std::ranges::count_if(carousel.events, [](const EventSettings& event) { return event.crawl > 0; });
        const std::size_t room =
            (kMapRoom - std::min(kMapRoom, map_cost(carousel.events))) / std::max<std::size_t>(crawlers, 1);
        std::ranges::for_each(carousel.events,
                              [&](const EventSettings& event) { take_event(carousel, event, room, old); });
    }
    for (auto& [key, entry] : old) {
        entry.source->is_dropped = true;
        renew(entry);
        retired_.push_back(entry.source);
    }

    ids.clear();
    std::ranges::for_each(entries_, [&](const auto& entry) { ids.insert(entry.second.state.id); });
    auto old_groups = std::exchange(groups_, {});
    for (auto& [key, entry] : entries_) {
        entry.state.id =
            entry.state.id != 0 ? entry.state.id : number_for(key.first + "/" + key.second, 1, INT32_MAX, ids);
        if (hbbtv.contains(key.first) && !entry.state.settings.datagrams) {
            groups_.insert(old_groups.extract(group_of(entry.state)));
            groups_[group_of(entry.state)];
        }
    }
    options_.on_change();
}

void Publisher::refresh(const std::string& carousel, const std::string& event) {
    const std::lock_guard lock{mutex_};
    if (const auto entry = entries_.find({carousel, lower(event)}); entry != entries_.end()) {
        entry->second.next_load = kLongAgo;
    }
}

std::shared_ptr<const Page> Publisher::home_page(const std::string& carousel, const std::string& event) const {
    const std::lock_guard lock{mutex_};
    const auto found = std::ranges::find_if(entries_, [&](const auto& entry) {
        return same_name(entry.first.first, carousel) && same_name(entry.first.second, event);
    });
    return found == entries_.end() || found->second.pages.empty() ? nullptr : found->second.pages.front();
}

bool Publisher::await_first_loads(Duration patience) {
    ticker_.wake();
    std::unique_lock lock{mutex_};
    return done_.wait_for(lock, std::chrono::ceil<std::chrono::milliseconds>(patience), [this] {
        return std::ranges::all_of(entries_, [](const auto& entry) { return entry.second.state.has_loaded; }) &&
               std::ranges::none_of(groups_,
                                    [](const auto& group) { return group.second.is_outdated || group.second.is_busy; });
    });
}

/// An origin that hangs keeps only its own carousel waiting.
void Publisher::start_loads() {
    constexpr int kMostFetchesOfACarousel = 6;
    const auto fetches = [](const Entry& entry) {
        return entry.state.settings.root.empty() && !entry.state.settings.datagrams;
    };
    std::map<std::string, int> busy;
    std::vector<std::pair<Instant, Key>> due;
    for (const auto& [key, entry] : entries_) {
        busy[key.first] += entry.is_busy && fetches(entry) ? 1 : 0;
        if (!entry.is_busy && io::now() >= entry.next_load) {
            due.emplace_back(entry.next_load, key);
        }
    }
    std::ranges::sort(due);
    for (const auto& [since, key] : due) {
        if (Entry& entry = entries_.at(key); !fetches(entry) || busy[key.first]++ < kMostFetchesOfACarousel) {
            entry.is_busy = true;
            entry.next_load = kNever;
            jobs_.post([this, key = key, source = entry.source, pages = entry.pages, room = entry.map_room] {
                load(key, source, pages, room);
            });
        }
    }
}

/// An object carousel holds one of few component tags, so a timed one has that only from shortly before its start to
/// its end.
bool Publisher::claim_tag(const Key& key, Group& group) {
    constexpr std::uint32_t kTags = 0x40;  // From 0x40 on: above a broadcaster's, and below those of assets.
    const EventSettings settings = key.second.empty() ? EventSettings{} : entries_.at(key).state.settings;
    const WallTime now = options_.once_at.value_or(io::wall_time());
    if (now > settings.end().value_or(now) ||
        (!options_.once_at && now + std::chrono::minutes{5} < settings.start.value_or(now))) {
        retired_.push_back(std::exchange(group, Group{.is_outdated = false}).asset);
        return false;
    }
    if (group.tag != 0) {
        return true;
    }
    std::set<std::uint32_t> taken;
    std::ranges::for_each(groups_, [&](const auto& other) { taken.insert(other.second.tag); });
    taken.erase(0);
    if (taken.size() < kTags) {
        group = {std::make_shared<assets::CarouselBuilder>(),
                 static_cast<std::uint8_t>(number_for(key.first + "/" + key.second, kTags, kTags, taken))};
    } else if (group.error.empty()) {
        group = {.error = fmt::format("HbbTV has room for {} object carousels at once", kTags), .is_outdated = false};
        options_.on_change();
    }
    return group.tag != 0;
}

void Publisher::tick() {
    std::vector<std::shared_ptr<const void>> unused;
    std::unique_lock lock{mutex_};
    for (auto& retired : std::exchange(retired_, {})) {
        (retired.use_count() > 1 ? retired_ : unused).push_back(std::move(retired));
    }
    start_loads();
    for (auto& [key, group] : groups_) {
        if (!claim_tag(key, group)) {
            group.is_outdated = false;
        } else if (group.is_outdated && !group.is_busy) {
            start_building(key, group);
        }
    }
    const bool trims = retired_.empty() && std::exchange(has_replaced_much_, false);
    done_.notify_all();
    lock.unlock();
    unused.clear();
    if (trims) {
        ::malloc_trim(0);
    }
}

void Publisher::load(const Key& key, const std::shared_ptr<Source>& source, const Pages& on_air, std::size_t map_room) {
    SiteBuilder::Site site;
    const auto& address = source->settings.datagrams;
    if (!address) {
        site = source->builder.load(on_air, map_room, [&] { return source->is_dropped.load(); });
    } else if (source->port && source->port->oversized() > 0) {
        site.warnings = {fmt::format("datagrams of over {} bytes with their headers are dropped", kPrivateBody)};
    } else if (!source->port && !options_.once_at) {
        auto receiver = io::UdpReceiver::open(*address);
        site.error = receiver ? "" : receiver.error();
        source->port =
            receiver ? std::make_unique<DatagramPort>(*address, std::move(*receiver), source->ring) : nullptr;
    }

    const std::lock_guard lock{mutex_};
    if (source->is_dropped) {
        return;
    }
    Entry& entry = entries_.at(key);
    EventState& state = entry.state;
    const Duration wait = address              ? std::chrono::seconds{1}
                          : site.error.empty() ? state.settings.refresh
                                               : std::min(state.settings.refresh, kLongestRetry);
    entry.next_load = options_.once_at ? kNever : std::min(entry.next_load, io::now() + wait);
    entry.is_busy = false;
    const bool is_new = !site.pages.empty() && site.pages != entry.pages;
    if (is_new) {
        has_replaced_much_ = has_replaced_much_ || site.pages.size() > 1000;
        std::swap(entry.pages, site.pages);
        state.changed = options_.once_at.value_or(io::wall_time());
        renew(entry);
    }
    ticker_.wake();
    state.warnings = std::move(site.warnings);
    state.has_loaded = true;
    if (std::exchange(state.error, site.error) != site.error || is_new) {
        options_.on_change();
    }
    done_.notify_all();
}

void Publisher::start_building(const Key& key, Group& group) {
    Pages pages;
    for (const auto& [own, entry] : entries_) {
        if (group_of(entry.state) == key) {
            pages.insert(pages.end(), entry.pages.begin(), entry.pages.end());
        }
    }
    group.is_outdated = false;
    group.is_busy = !pages.empty();
    if (group.is_busy) {
        jobs_.post(
            [this, key, pages = std::move(pages), copy = Group{group.builder, group.tag}] { build(key, pages, copy); });
    }
    done_.notify_all();
}

void Publisher::build(const Key& key, const Pages& pages, const Group& group) {
    constexpr std::size_t kLargestLayout = 64U << 20U;
    const auto file = options_.folder / fmt::format("{:02x}.layout", group.tag);
    if (const auto layout =
            options_.folder.empty() || group.builder->tag() ? Failure{} : io::read_whole(file, kLargestLayout)) {
        *group.builder = assets::CarouselBuilder::recall(text_of(*layout));
    }
    auto application = make_application(pages);
    auto asset = application ? group.builder->build(application->tree, group.tag, true) : application.failure();
    if (std::error_code ignored; asset && !options_.folder.empty()) {
        std::filesystem::create_directory(options_.folder, ignored);
        io::replace_file(file, bytes_of(group.builder->memory()));
    }

    const std::lock_guard lock{mutex_};
    const auto found = groups_.find(key);
    if (found == groups_.end() || found->second.builder != group.builder) {
        return;
    }
    Group& own = found->second;
    own.is_busy = false;
    own.error = asset ? "" : "its object carousel cannot be made: " + asset.error();
    if (asset) {
        retired_.push_back(std::exchange(own.asset, std::make_shared<const assets::Asset>(std::move(*asset))));
        own.paths = std::move(application->paths);
    }
    options_.on_change();
    done_.notify_all();
}

void Publisher::add_to(CarouselMail& mail) {
    const std::lock_guard lock{mutex_};
    std::map<std::string, CarouselContent> schedules;
    std::ranges::for_each(carousels_, [&](const CarouselContent& carousel) { schedules[carousel.name] = carousel; });
    for (const Key& key : order_) {
        Entry& entry = entries_.at(key);
        const auto group = entry.pages.empty() ? groups_.end() : groups_.find(group_of(entry.state));
        const bool is_built = group != groups_.end() && group->second.paths.contains(entry.pages[0]->url);
        const auto application = is_built ? group->second.asset : nullptr;
        if (!entry.on_air || entry.on_air->application != application) {
            Event event{entry.state.settings,
                        entry.state.id,
                        entry.state.changed.value_or(WallTime{}),
                        entry.pages,
                        entry.source->ring,
                        application,
                        is_built ? group->second.paths.at(entry.pages[0]->url) : ""};
            retired_.push_back(std::exchange(entry.on_air, std::make_shared<const Event>(std::move(event))));
        }
        if (auto& events = schedules[key.first].events; !entry.pages.empty() || entry.source->ring) {
            events.insert(entry.state.settings.master ? events.begin() : events.end(), entry.on_air);
        }
    }
    for (auto& [name, schedule] : schedules) {
        mail.carousels[name] = std::make_shared<const CarouselContent>(std::move(schedule));
    }
}

std::vector<EventState> Publisher::states() const {
    const std::lock_guard lock{mutex_};
    std::vector<EventState> all;
    for (const Key& key : order_) {
        const Entry& entry = entries_.at(key);
        EventState& state = all.emplace_back(entry.state);
        state.pages = entry.pages.size();
        std::ranges::for_each(entry.pages, [&](const auto& page) { state.bytes += page->bytes.size(); });
        if (const auto group = groups_.find(group_of(state)); group != groups_.end() && state.error.empty()) {
            state.error = group->second.error;
        }
    }
    return all;
}

}  // namespace headroom::carousel
