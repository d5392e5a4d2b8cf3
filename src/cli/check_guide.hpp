#pragma once

#include "guide/epg_builder.hpp"

namespace headroom::cli {

/// What `check` says of listings and guides. It reads their files, fetches nothing and draws nothing.
class GuideSummary {
public:
    explicit GuideSummary(const lineup::Lineup& lineup);

    std::string text() const;
    std::string describe(const lineup::GuideStage& stage) const;
    void add_to(mux::StageData& stage_data) const { snapshot_.add_to(stage_data); }
    /// Why a guide cannot go on air at all; empty if all can.
    const std::string& refusal() const { return refusal_; }

private:
    guide::Renderer renderer_;
    guide::EpgBuilder builder_{renderer_, {}};
    guide::EpgSnapshot snapshot_;
    std::string refusal_;
};

}  // namespace headroom::cli
