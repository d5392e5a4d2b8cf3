#include "control/guides.hpp"

#include "lineup/units.hpp"
#include "lineup/words.hpp"

namespace headroom::control {
namespace {

Result<guide::PopularityOverride> override_of(const mux::Memory& memory) {
    guide::PopularityOverride override;
    if (memory.contains("viewership")) {
        auto rows = guide::read_viewership(memory.at("viewership"), "viewership");
        if (!rows) {
            return rows.failure();
        }
        override.viewership = std::move(*rows);
    }
    if (memory.contains("threshold")) {
        const auto share = lineup::parse_share(memory.at("threshold"));
        if (!share) {
            return Failure{"threshold: " + share.error()};
        }
        override.threshold = *share;
    }
    return override;
}

}  // namespace

mux::Memory Guides::stored(const std::string& output) const {
    const auto found = store_->state().memories.find("guide " + lineup::lower(output));
    return found == store_->state().memories.end() ? mux::Memory{} : found->second;
}

void Guides::configure() {
    guide::EpgConfig epg_config{running_->lineup};
    std::map<std::string, guide::PopularityOverride> overrides;
    for (const lineup::GuideStage& stage : epg_config.guides) {
        if (auto override = override_of(stored(stage.output))) {
            overrides[stage.output] = std::move(*override);
        }
    }
    publisher_.configure(std::move(epg_config), std::move(overrides));
}

std::optional<Refusal> Guides::set_popularity(const std::string& output, const std::optional<std::string>& rows,
                                              const std::optional<std::string>& threshold, const std::string& who) {
    lineup::Lineup everywhere{.outputs = running_->lineup.outputs};
    std::ranges::copy(running_->lineup.elsewhere, std::back_inserter(everywhere.outputs));
    if (std::ranges::none_of(lineup::stages_of<lineup::GuideStage>(everywhere),
                             [&](const auto* stage) { return lineup::same_name(stage->output, output); })) {
        return Refusal{Refusal::Kind::not_found, "there is no output " + lineup::in_quotes(output) + " with a guide"};
    }
    mux::Memory memory;
    for (const auto& [key, value] : {std::pair{"viewership", rows}, {"threshold", threshold}}) {
        if (value) {
            memory[key] = *value;
        }
    }
    if (const auto override = override_of(memory); !override) {
        return Refusal{Refusal::Kind::invalid, override.error()};
    }
    store_->remember({{"guide " + lineup::lower(output), memory}});
    configure();
    return conclude_(who, (memory.empty() ? "unset" : "set") + std::string{" the viewership of output "} +
                              lineup::in_quotes(output));
}

}  // namespace headroom::control
