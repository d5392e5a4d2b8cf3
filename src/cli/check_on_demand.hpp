#pragma once

#include "cli/check_guide.hpp"
#include "cli/load_stage_data.hpp"
#include "library/asset_library.hpp"
#include "lineup/lineup.hpp"
#include "mux/plan.hpp"
#include "stages/chain.hpp"

namespace headroom::cli {

/// What `check` says of assets, content and sessions. It reads local assets and the indexes of content, and writes
/// nothing.
class OnDemandSummary {
public:
    explicit OnDemandSummary(const lineup::Lineup& lineup);

    std::string text() const;
    const GuideSummary& guides() const { return guides_; }

    /// What an output's stages would want in its PMTs.
    std::vector<mux::PsiRequest> psi_requests_of(const lineup::Output& output) const;
    /// A line for each of its stages. `spare` is the rate of NULL packets, where that is known.
    std::string stages_text(const lineup::Output& output, const mux::PidGrants& grants,
                            std::optional<double> spare) const;

private:
    stages::Chain chain_of(const lineup::Output& output) const;

    // Each describes one stage, and takes what that uses from `spare`.
    std::string describe(const lineup::Output& output, const lineup::AssetsStage& stage,
                         std::optional<double>& spare) const;
    std::string describe(const lineup::Output& output, const lineup::PrivateStage& stage,
                         std::optional<double>& spare) const;

    std::string describe(const lineup::Output& output, const lineup::CarouselStage& stage,
                         std::optional<double>& spare) const;
    std::string describe(const lineup::Output& output, const lineup::GuideStage& stage,
                         std::optional<double>& spare) const;
    std::string carousels_text() const;

    const lineup::Lineup* lineup_;
    LoadedStageData loaded_data_;
    GuideSummary guides_{*lineup_};
};

}  // namespace headroom::cli
