#pragma once

#include "config/lineup.hpp"

namespace headroom::runtime {

/// The worker of each input and output, by its owner name.
using Placement = std::map<std::string, std::size_t>;

/// Places the inputs and outputs of both lineups on that many workers. Those that either lineup joins stay together,
/// where most of them were; groups that are all new go where there is least to do.
Placement share_out(const lineup::Lineup& before, const Placement& placed, const lineup::Lineup& after,
                    std::size_t workers);

/// What one worker runs of a lineup, in the lineup's order.
lineup::Lineup part_of(const lineup::Lineup& lineup, const Placement& placement, std::size_t worker);

}  // namespace headroom::runtime
