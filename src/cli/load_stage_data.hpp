#pragma once

#include "library/asset_library.hpp"
#include "lineup/lineup.hpp"
#include "pages/publisher.hpp"

namespace headroom::cli {

/// What a lineup's stages send, read once.
struct LoadedStageData {
    std::vector<library::AssetState> assets;
    std::shared_ptr<mux::StageData> stage_data;
    std::vector<std::pair<std::string, std::string>> failures;  ///< What, and why.
    std::vector<pages::EventState> events;
};

/// Waits for these assets, and for the files of the lineup's privatestuff.
LoadedStageData load_stage_data(const lineup::Lineup& lineup, const std::vector<lineup::Asset>& assets);

/// Adds the events of these carousels of the lineup, as loaded at that time.
void add_carousels(LoadedStageData& loaded_data, const lineup::Lineup& lineup,
                   const std::vector<lineup::Carousel>& carousels, WallTime time);

/// Those of the lineup's assets that its stages send.
std::vector<lineup::Asset> staged_assets(const lineup::Lineup& lineup);

/// Adds the lineup's listings and guides, for a run from that time on.
void add_guides(LoadedStageData& loaded_data, const lineup::Lineup& lineup, WallTime time, Duration length);

}  // namespace headroom::cli
