#pragma once

#include <optional>
#include <string>
#include <vector>

#include "config/lineup.hpp"
#include "config/read.hpp"
#include "core/plan/psi_request.hpp"
#include "core/stage/chain.hpp"
#include "daemon/feature.hpp"
#include "daemon/feature_set.hpp"

namespace headroom::cli {

/// What `check` says of the features. They read their local files, and fetch and write nothing.
class FeatureSummary {
public:
    /// It warns of the data that cannot be loaded. The lineup outlives it.
    explicit FeatureSummary(const lineup::Loaded& loaded);

    /// It fails if the lineup cannot run.
    Result<std::string> text() const;

    /// What an output's stages would want in its PMTs.
    std::vector<mux::PsiRequest> psi_requests_of(const lineup::Output& output) const;
    /// A line for each of its stages. `spare` is the rate of NULL packets, where that is known.
    std::string stages_text(const lineup::Output& output, const mux::PidGrants& grants,
                            std::optional<double> spare) const;

private:
    mux::Chain chain_of(const lineup::Output& output) const;

    control::OfflineFeatures features_;
    control::CheckContext context_;
};

}  // namespace headroom::cli
