#include "features/assets/assets.hpp"

#include <chrono>
#include <set>
#include <utility>

#include "base/text/words.hpp"
#include "config/lineup.hpp"
#include "features/assets/settings.hpp"
#include "features/assets/stage/asset.hpp"

namespace headroom::assets {

void Assets::apply() {
    std::vector<AssetSettings> wanted = assets_of(context_.lineup());
    if (context_.once) {  // `check` fetches nothing, and an offline run needs only what its stages send.
        std::set<std::string> staged;
        for (const auto* stage : lineup::stages_of<AssetsStageSettings>(context_.lineup())) {
            staged.insert(stage->insertion.asset);
        }
        std::erase_if(wanted, [&](const AssetSettings& asset) {
            return context_.once->is_check ? !asset.origin.empty() : !staged.contains(asset.name);
        });
    }
    library_.configure(wanted);
    if (!context_.once && !std::exchange(is_on_air_, true)) {
        // Small assets are then on air from the first packet, and in the first session.
        library_.await_first_looks(std::chrono::milliseconds{100});
    }
}

void Assets::add_data(mux::StageData& mailbox, std::vector<control::Trouble>& troubles) {
    auto& mail = mailbox.edit<AssetMail>();
    for (const AssetState& state : library_.list()) {
        if (state.asset) {
            mail.by_name[lower(state.name)] = state.asset;
        }
        if (!state.error.empty()) {
            troubles.push_back({kAssetFailed, "asset " + state.name,
                                state.error + (state.asset ? "; the last good one stays on air" : "")});
        }
    }
}

}  // namespace headroom::assets
