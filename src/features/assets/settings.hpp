#pragma once

#include <chrono>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "base/text/secret.hpp"
#include "config/alarm_kinds.hpp"
#include "config/lineup.hpp"
#include "config/stage_settings.hpp"
#include "core/stage/stage.hpp"
#include "headroom/packet.hpp"
#include "headroom/time.hpp"

namespace headroom::assets {

inline constexpr monitor::AlarmKind kAssetFailed{"asset_failed", monitor::Severity::major};

/// An asset with its insertion rate (AIR) and count (AIC).
struct Insertion {
    std::string asset;
    double share = 1;                     ///< Of the NULL packets.
    std::optional<std::int64_t> bitrate;  ///< In place of the share.
    std::optional<int> count;             ///< Nothing for ever.
    bool by_packet = false;               ///< The count is of each packet, and the asset goes once.
    std::optional<Pid> pid;

    bool operator==(const Insertion&) const = default;
};

struct AssetsStageSettings {
    std::optional<std::uint16_t> service;
    Insertion insertion;

    std::string key() const;
    std::string spell() const;
    std::unique_ptr<mux::Stage> make() const;
    void claim(lineup::Claims& claims) const;
    bool operator==(const AssetsStageSettings&) const = default;
};

struct AssetSettings {
    std::string name;
    std::filesystem::path path;  ///< Either this is set, or the origin.
    Secret origin;
    std::filesystem::path token_file;  ///< These two are for the origin, and may be empty.
    std::filesystem::path ca_file;
    Duration refresh = std::chrono::seconds{1};
    bool compress = true;
    std::optional<std::uint8_t> component_tag;

    bool operator==(const AssetSettings&) const = default;
};

/// The lineup's `assets`.
struct AssetList {
    std::vector<AssetSettings> entries;

    bool operator==(const AssetList&) const = default;
};

inline const std::vector<AssetSettings>& assets_of(const lineup::Lineup& lineup) {
    return lineup.sections.get<AssetList>().entries;
}

}  // namespace headroom::assets
