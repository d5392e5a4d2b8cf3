#include "daemon/feature.hpp"

#include <algorithm>
#include <optional>
#include <string>

#include <fmt/format.h>

#include "base/report/codec.hpp"
#include "base/report/field.hpp"
#include "base/report/table.hpp"
#include "base/text/units.hpp"
#include "base/text/words.hpp"
#include "cli/terminal.hpp"
#include "config/lineup.hpp"
#include "daemon/feature_set.hpp"
#include "features/assets/assets.hpp"
#include "features/assets/keys.hpp"
#include "features/assets/settings.hpp"
#include "features/assets/stage/asset.hpp"
#include "features/assets/stage/assets_stage.hpp"
#include "headroom/packet.hpp"

namespace headroom::assets {

namespace {

Result<std::string> summarise(const control::CheckContext& context) {
    std::string text;
    for (const AssetSettings& asset : assets_of(*context.lineup)) {
        const auto state = context.features->get<Assets>().library().find(asset.name);
        text += fmt::format("asset {} <- {}", asset.name, state ? state->source : asset.origin.shown());
        if (state && state->asset) {
            text += fmt::format(": {}, {} packets a round",
                                state->files ? fmt::format("{} files", *state->files)
                                             : fmt::format("{} sub-streams", state->asset->streams.size()),
                                state->asset->packets.size());
        }
        text += "\n";
    }
    return text;
}

std::string stage_line(const control::StageCheck& check, const AssetsStageSettings& stage) {
    const lineup::Output& output = *check.output;
    std::optional<double>& spare = *check.spare;
    const Insertion& insertion = stage.insertion;
    std::string text =
        fmt::format("  asset {} at {}, {}", insertion.asset, spell_air(insertion), count_text(insertion));
    const double wanted =
        insertion.bitrate ? static_cast<double>(*insertion.bitrate) : insertion.share * spare.value_or(0);
    const double rate = std::min(wanted, spare.value_or(wanted));
    const auto& by_name = check.data->get<AssetMail>().by_name;
    const auto asset = by_name.find(lower(insertion.asset));
    if (asset != by_name.end() && rate > 0 && asset->second->times.empty()) {
        const auto packets =
            static_cast<double>(asset->second->packets.size()) * (insertion.by_packet ? *insertion.count : 1);
        text += fmt::format("; a round takes {:.1f} s", packets * kPacketBits / rate);
    }
    if (spare && (rate < wanted || *spare < 1)) {
        cli::warn_of("output " + output.name, fmt::format("only {} of NULL packets is left for asset {}",
                                                          format_bitrate(*spare), insertion.asset));
    }
    spare = spare && !insertion.count ? std::optional{*spare - rate} : spare;
    return text;
}

std::optional<std::string> describe_stage(const control::StageCheck& check) {
    const auto* own = check.stage->get_if<AssetsStageSettings>();
    return own != nullptr ? std::optional{stage_line(check, *own)} : std::nullopt;
}

}  // namespace

const control::Feature& feature() {
    static const control::Feature description{.section = section(),
                                              .start = control::start<Assets>,
                                              .stage_fields = report::table_for<AssetsStatus>,
                                              .add_routes = add_routes,
                                              .add_commands = add_commands,
                                              .summarise = summarise,
                                              .describe_stage = describe_stage};
    return description;
}

const report::Table& table_of(const AssetsStatus* /*type*/) {
    using T = AssetsStatus;
    static const report::Table table =
        report::make_table<T>("", {
                                      report::field("asset", &T::asset),
                                      report::field("rounds", &T::rounds, "Whole passes of the asset."),
                                  });
    return table;
}

}  // namespace headroom::assets
