#include "cli/load_stage_data.hpp"

#include "cli/terminal.hpp"
#include "guide/epg_builder.hpp"
#include "library/rotations.hpp"

namespace headroom::cli {

namespace {

std::vector<library::AssetState> read_assets_once(const std::vector<lineup::Asset>& assets) {
    if (assets.empty()) {
        return {};
    }
    library::AssetLibrary library{"", [] {}};
    library.configure(assets);
    while (!library.await_first_looks(std::chrono::milliseconds{100}) && !stop_requested()) {
    }
    return library.list();
}

}  // namespace

LoadedStageData load_stage_data(const lineup::Lineup& lineup, const std::vector<lineup::Asset>& assets) {
    LoadedStageData loaded_data{read_assets_once(assets)};
    loaded_data.stage_data = library::stage_data_of(loaded_data.assets);
    for (const library::AssetState& asset : loaded_data.assets) {
        if (!asset.error.empty()) {
            loaded_data.failures.emplace_back("asset " + asset.name, asset.error);
        }
    }
    for (const auto* stage : lineup::stages_of<lineup::PrivateStage>(lineup)) {
        if (auto& records = loaded_data.stage_data->rotations[stage->files_key()]; !records) {
            library::RotationReader reader{stage->files};
            while (reader.look() && !stop_requested()) {
            }
            records = reader.records();
            if (!reader.error().empty()) {
                loaded_data.failures.emplace_back("privatestuff of output " + stage->output, reader.error());
            }
        }
    }
    return loaded_data;
}

std::vector<lineup::Asset> staged_assets(const lineup::Lineup& lineup) {
    std::set<std::string> names;
    for (const auto* stage : lineup::stages_of<lineup::AssetsStage>(lineup)) {
        names.insert(stage->insertion.asset);
    }
    std::vector<lineup::Asset> staged;
    std::ranges::copy_if(lineup.assets, std::back_inserter(staged),
                         [&](const lineup::Asset& asset) { return names.contains(asset.name); });
    return staged;
}

void add_carousels(LoadedStageData& loaded_data, const lineup::Lineup& lineup,
                   const std::vector<lineup::Carousel>& carousels, WallTime time) {
    if (carousels.empty()) {
        return;
    }
    pages::Publisher publisher{{.on_change = [] {}, .once_at = time}};
    publisher.configure(carousels, pages::hbbtv_carousels(lineup));
    while (!publisher.await_first_loads(std::chrono::milliseconds{100}) && !stop_requested()) {
    }
    publisher.add_to(*loaded_data.stage_data);
    loaded_data.events = publisher.states();
    for (const pages::EventState& event : loaded_data.events) {
        const std::string subject = "carousel " + event.carousel + ", event " + event.settings.name;
        std::ranges::for_each(event.warnings,
                              [&](const std::string& warning) { warn_of(subject, "left out: " + warning); });
        if (!event.error.empty()) {
            loaded_data.failures.emplace_back(subject, event.error);
        }
    }
}

void add_guides(LoadedStageData& loaded_data, const lineup::Lineup& lineup, WallTime time, Duration length) {
    guide::Renderer renderer;
    guide::EpgBuilder builder{renderer, std::min<Duration>(length, std::chrono::days{7})};
    builder.configure(guide::EpgConfig{lineup});
    builder.read({}, time, stop_requested);
    builder.draw(stop_requested);
    const guide::EpgSnapshot snapshot = builder.snapshot();
    snapshot.add_to(*loaded_data.stage_data);
    for (const auto* failures : {&snapshot.listings_failures, &snapshot.guide_failures}) {
        for (const auto& [subject, detail] : *failures) {
            subject == "listings" ? warn_of(subject, detail)
                                  : static_cast<void>(loaded_data.failures.emplace_back(subject, detail));
        }
    }
}

}  // namespace headroom::cli
