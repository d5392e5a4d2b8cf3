#pragma once
#include <filesystem>
#include <optional>

#include "base/net/address.hpp"
#include "config/alarm_kinds.hpp"
#include "core/stage/stage.hpp"
#include "headroom/packet.hpp"

namespace headroom::carousel {

inline constexpr monitor::AlarmKind kPageFailed{"page_failed", monitor::Severity::major};

inline constexpr std::size_t kMaxEvents = 1000;  ///< Of one carousel.

struct EventSettings {
    std::string name;
    bool master = false;
    std::vector<std::string> urls;
    std::filesystem::path root;  ///< Empty if the pages are fetched.
    unsigned crawl = 0;
    Duration refresh = std::chrono::minutes{5};
    std::optional<WallTime> start;
    std::optional<Duration> duration;
    std::optional<std::uint32_t> tag;
    unsigned weight = 1;
    std::optional<Address> datagrams;
    bool is_sent = false;  ///< Through the API, so that its own URLs are held to the carousel's hosts too.

    bool is_permanent() const { return !start && !tag; }
    /// Nothing unless the clock ends it.
    std::optional<WallTime> end() const {
        return start && duration ? std::optional{*start + std::chrono::ceil<std::chrono::milliseconds>(*duration)}
                                 : std::nullopt;
    }
    bool operator==(const EventSettings&) const = default;
};

struct CarouselSettings {
    std::string name;
    std::string provider;
    std::optional<std::uint16_t> service;  ///< Nothing for broadcast.
    std::filesystem::path token_file;      ///< May be empty.
    std::vector<std::string> hosts;        ///< In lower case.
    std::vector<EventSettings> events;

    bool operator==(const CarouselSettings&) const = default;
};

/// Whether a host, with its port unless that is the usual one, is among these. `*.example` stands for the names below
/// that, and `*` for any. Neither stands for another port than its own, or for an address that `is_local`.
bool allows_host(const std::vector<std::string>& hosts, std::string_view host);
/// Whether it is allowed by name. Else it must not lead to an address that `is_local`.
bool names_host(const std::vector<std::string>& hosts, std::string_view host);

/// What the listed URLs of these events take of a control map.
std::size_t map_cost(const std::vector<EventSettings>& events);

/// Why the event cannot join the carousel's others.
std::optional<std::string> clash_of(const EventSettings& event, const CarouselSettings& carousel);

struct CarouselStageSettings {
    enum class Format { hpat, hbbtv };

    std::vector<std::string> carousels;
    std::int64_t bitrate = 1'000'000;
    Format format = Format::hpat;
    std::optional<std::uint16_t> number;   ///< Of its data service.
    std::optional<std::uint16_t> service;  ///< Whose PMT lists it, for hbbtv or in a passthrough.

    bool has_data_service = false;

    static constexpr bool kIsTimed = true;
    std::string key() const;
    std::string spell() const;
    std::unique_ptr<mux::Stage> make() const;
    void claim(lineup::Claims& claims) const;
    bool operator==(const CarouselStageSettings&) const = default;
};

/// The lineup's `carousels`.
struct CarouselList {
    std::vector<CarouselSettings> entries;

    bool operator==(const CarouselList&) const = default;
};

inline const std::vector<CarouselSettings>& carousels_of(const lineup::Lineup& lineup) {
    return lineup.sections.get<CarouselList>().entries;
}

}  // namespace headroom::carousel
