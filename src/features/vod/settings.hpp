#pragma once

#include <array>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "base/net/address.hpp"
#include "base/net/subnet.hpp"
#include "config/alarm_kinds.hpp"
#include "config/lineup.hpp"
#include "features/assets/settings.hpp"
#include "headroom/packet.hpp"

namespace headroom::vod {

inline constexpr monitor::AlarmKind kContentFailed{"content_failed", monitor::Severity::major};

inline constexpr std::size_t kMaxMappedAssets = 16;  ///< Of one piece of content, or one session.

/// An asset for set-tops that have all of these capabilities.
struct Variant {
    std::string asset;
    std::vector<std::string> needs;

    bool operator==(const Variant&) const = default;
};

struct MappedAsset {
    assets::Insertion insertion;
    std::vector<std::string> needs;
    std::vector<Variant> variants;  ///< The first that fits takes the asset's place.

    bool operator==(const MappedAsset&) const = default;
};

/// What a set-top with these capabilities gets of a mapping. No asset comes twice.
std::vector<assets::Insertion> insertions_for(const std::vector<MappedAsset>& mapping,
                                              const std::vector<std::string>& capabilities);

struct Content {
    std::string name;
    std::filesystem::path file;
    std::vector<MappedAsset> assets;

    bool operator==(const Content&) const = default;
};

struct SessionSettings {
    std::vector<std::string> outputs;
    std::optional<Address> rtsp;
    std::vector<Subnet> networks{*Subnet::parse("127.0.0.0/8"), *Subnet::parse("::1")};
    std::int64_t unicast_bitrate = 1'000'000'000;
    Duration timeout = std::chrono::minutes{2};
    std::size_t max_sessions = 5000;
    std::size_t max_per_client = 8;  ///< RTSP sessions of one address.

    bool allows(const std::string& host) const { return any_holds(networks, host); }
    bool operator==(const SessionSettings&) const = default;
};

/// The lineup's `content`.
struct ContentEntries {
    std::vector<Content> entries;

    bool operator==(const ContentEntries&) const = default;
};

inline const std::vector<Content>& content_of(const lineup::Lineup& lineup) {
    return lineup.sections.get<ContentEntries>().entries;
}

inline std::optional<SessionSettings> session_settings_of(const lineup::Lineup& lineup) {
    const auto* settings = lineup.sections.find<SessionSettings>();
    return settings != nullptr ? std::optional{*settings} : std::nullopt;
}

}  // namespace headroom::vod
