#include "features/carousel/settings.hpp"

#include <fmt/format.h>

#include "base/text/words.hpp"
#include "mpeg/control_map.hpp"

namespace headroom::carousel {

bool names_host(const std::vector<std::string>& hosts, std::string_view host) {
    return std::ranges::find(hosts, host) != hosts.end();
}

bool allows_host(const std::vector<std::string>& hosts, std::string_view host) {
    const auto split = [](std::string_view text) {
        const std::size_t colon = text.ends_with(']') ? text.size() : std::min(text.size(), text.rfind(':'));
        return std::pair{text.substr(0, colon), text.substr(colon)};
    };
    const auto wanted = split(host);
    const auto matches = [&](std::string_view allowed) {
        const auto [name, port] = split(allowed);
        return name.starts_with('*') && wanted.first.ends_with(name.substr(1)) && wanted.second == port;
    };
    return names_host(hosts, host) || (!is_local(wanted.first) && std::ranges::any_of(hosts, matches));
}

std::size_t map_cost(const std::vector<EventSettings>& events) {
    std::size_t cost = 0;
    for (const EventSettings& event : events) {
        cost += kEventCost;
        for (const std::string& url : event.urls) {
            cost += url_cost(url) + 1;  // It may gain a slash.
        }
    }
    return cost;
}

std::optional<std::string> clash_of(const EventSettings& event, const CarouselSettings& carousel) {
    if (std::ranges::any_of(carousel.events,
                            [&](const EventSettings& other) { return same_name(other.name, event.name); })) {
        return "the carousel already has an event " + in_quotes(event.name);
    }
    if (event.master && (carousel.service || std::ranges::any_of(carousel.events, &EventSettings::master))) {
        return carousel.service ? "master: only a carousel without `service` has a master home page"
                                : "master: the carousel already has a master home page";
    }
    if (event.tag && !carousel.service) {
        return "tag: only a carousel with a `service` has events that a tag starts";
    }
    if (carousel.events.size() >= kMaxEvents) {
        return fmt::format("a carousel has at most {} events", kMaxEvents);
    }
    if (map_cost(carousel.events) + map_cost({event}) > kMapRoom) {
        return fmt::format(
            "with event {}, the carousel's map would need over 256 sections, which hold {} bytes of URLs",
            in_quotes(event.name), kMapRoom);
    }
    return std::nullopt;
}

}  // namespace headroom::carousel
