#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "cli/commands.hpp"
#include "core/stage/stage_data.hpp"
#include "daemon/api/routes.hpp"
#include "daemon/feature.hpp"
#include "features/assets/library/asset_library.hpp"
#include "headroom/time.hpp"

namespace headroom::assets {

/// Keeps the lineup's assets, and those that were uploaded, ready for stages and sessions.
class Assets final : public control::RunningFeature {
public:
    explicit Assets(const control::FeatureContext& context)
        : context_{context}, library_{context.state_folder("assets"), context.on_new_data} {}

    void apply() override;
    bool await_data(Duration patience) override { return library_.await_first_looks(patience); }
    void add_data(mux::StageData& mailbox, std::vector<control::Trouble>& troubles) override;

    /// Any thread may call it.
    AssetLibrary& library() { return library_; }

    /// If set, it is told of each upload, and with no bytes of each that is removed. Set it before the API listens.
    std::function<void(const std::string& name, std::optional<std::string_view> bytes)> on_upload;

private:
    control::FeatureContext context_;
    AssetLibrary library_;
    bool is_on_air_ = false;
};

void add_routes(std::vector<api::Route>& routes);
void add_commands(cli::Commands& commands);

}  // namespace headroom::assets
