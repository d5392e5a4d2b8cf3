#include "features/guide/guides.hpp"

#include "base/text/units.hpp"
#include "base/text/words.hpp"

namespace headroom::guide {
namespace {

Result<PopularityOverride> override_of(const mux::Memory& memory) {
    PopularityOverride override;
    if (memory.contains("viewership")) {
        auto rows = read_viewership(memory.at("viewership"), "viewership");
        if (!rows) {
            return rows.failure();
        }
        override.viewership = std::move(*rows);
    }
    if (memory.contains("threshold")) {
        const auto share = parse_share(memory.at("threshold"));
        if (!share) {
            return Failure{"threshold: " + share.error()};
        }
        override.threshold = *share;
    }
    return override;
}

}  // namespace

mux::Memory Guides::stored(const std::string& output) const {
    const auto found = context_.store->state().memories.find("guide " + lower(output));
    return found == context_.store->state().memories.end() ? mux::Memory{} : found->second;
}

void Guides::apply() {
    EpgConfig epg_config{context_.lineup()};
    if (context_.once) {
        return build_once(std::move(epg_config), *context_.once);
    }
    std::map<std::string, PopularityOverride> overrides;
    for (const GuideStageSettings& stage : epg_config.guides) {
        if (auto override = override_of(stored(stage.output))) {
            overrides[stage.output] = std::move(*override);
        }
    }
    publisher_.configure(std::move(epg_config), std::move(overrides));
}

std::optional<control::Refusal> Guides::set_popularity(const std::string& output,
                                                       const std::optional<std::string>& rows,
                                                       const std::optional<std::string>& threshold,
                                                       const std::string& who) {
    lineup::Lineup everywhere{.outputs = context_.lineup().outputs};
    std::ranges::copy(context_.lineup().elsewhere, std::back_inserter(everywhere.outputs));
    if (std::ranges::none_of(lineup::stages_of<GuideStageSettings>(everywhere),
                             [&](const auto* stage) { return same_name(stage->output, output); })) {
        return control::Refusal{control::Refusal::Kind::not_found,
                                "there is no output " + in_quotes(output) + " with a guide"};
    }
    mux::Memory memory;
    for (const auto& [key, value] : {std::pair{"viewership", rows}, {"threshold", threshold}}) {
        if (value) {
            memory[key] = *value;
        }
    }
    if (const auto override = override_of(memory); !override) {
        return control::Refusal{control::Refusal::Kind::invalid, override.error()};
    }
    context_.store->remember({{"guide " + lower(output), memory}});
    apply();
    return context_.conclude(
        who, (memory.empty() ? "unset" : "set") + std::string{" the viewership of output "} + in_quotes(output));
}

void Guides::build_once(EpgConfig epg_config, const control::FeatureContext::Once& once) {
    // `check` fetches nothing, so it does not know what comes partly from a URL.
    const auto keep_if_known = [&](XmltvSettings& xmltv) {
        if (once.is_check &&
            std::ranges::any_of(xmltv.sources, [](const auto& source) { return !source.url.empty(); })) {
            xmltv.sources.clear();
        }
    };
    if (epg_config.listings) {
        keep_if_known(epg_config.listings->xmltv);
    }
    std::ranges::for_each(epg_config.guides, keep_if_known, &GuideStageSettings::xmltv);
    builder_.emplace(publisher_.renderer(), std::min<Duration>(once.length, std::chrono::days{7}));
    builder_->configure(epg_config);
    builder_->read({}, once.start, once.cancelled);
    if (!once.is_check) {
        builder_->draw(once.cancelled);
    }
}

std::shared_ptr<const EpgSnapshot> Guides::snapshot() const {
    return builder_ ? std::make_shared<const EpgSnapshot>(builder_->snapshot()) : publisher_.snapshot();
}

void Guides::add_data(mux::StageData& mailbox, std::vector<control::Trouble>& troubles) {
    const auto now = snapshot();
    now->add_to(mailbox);
    for (const auto& [subject, detail] : now->listings_failures) {
        troubles.push_back({kListingsFailed, subject, detail, subject != "listings"});
    }
    for (const auto& [subject, detail] : now->guide_failures) {
        troubles.push_back({kGuideFailed, subject, detail});
    }
}

bool Guides::is_ready(const std::string& output) {
    const auto now = snapshot();
    const auto guide = std::ranges::find(now->guides, output, &EpgSnapshot::Guide::output);
    return guide == now->guides.end() || (guide->edition && guide->undrawn == 0);
}

}  // namespace headroom::guide
