#pragma once

#include <filesystem>
#include <optional>

#include "headroom/packet.hpp"
#include "lineup/address.hpp"

namespace headroom::lineup {

/// The lineup's carousels as plain, checked values.
inline constexpr std::size_t kMaxEvents = 1000;  ///< Of one carousel.

struct Event {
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
    bool operator==(const Event&) const = default;
};

struct Carousel {
    std::string name;
    std::string provider;
    std::optional<std::uint16_t> service;  ///< Nothing for broadcast.
    std::filesystem::path token_file;      ///< May be empty.
    std::vector<std::string> hosts;        ///< In lower case.
    std::vector<Event> events;

    bool operator==(const Carousel&) const = default;
};

/// Whether a host, with its port unless that is the usual one, is among these. `*.example` stands for the names below
/// that, and `*` for any. Neither stands for another port than its own, or for an address that `is_local`.
bool allows_host(const std::vector<std::string>& hosts, std::string_view host);
/// Whether it is allowed by name. Else it must not lead to an address that `is_local`.
bool names_host(const std::vector<std::string>& hosts, std::string_view host);

/// What the listed URLs of these events take of a control map.
std::size_t map_cost(const std::vector<Event>& events);

/// Why the event cannot join the carousel's others.
std::optional<std::string> clash_of(const Event& event, const Carousel& carousel);

struct CarouselStage {
    enum class Format { hpat, hbbtv };

    std::vector<std::string> carousels;
    std::int64_t bitrate = 1'000'000;
    Format format = Format::hpat;
    std::optional<std::uint16_t> number;   ///< Of its data service.
    std::optional<std::uint16_t> service;  ///< Whose PMT lists it, for hbbtv or in a passthrough.

    bool has_data_service = false;

    bool operator==(const CarouselStage&) const = default;
};

}  // namespace headroom::lineup
