#pragma once

#include "features/scrambling/settings.hpp"

namespace headroom::scrambling {

/// What viewers would lose, and what would go out in the clear, if the second lineup took the place of the first.
/// `is_lost` tells whether all the ECMGs of a system of the first are lost.
std::vector<std::string> change_warnings(const lineup::Lineup& before, const lineup::Lineup& after,
                                         const std::function<bool(const CaSystem&)>& is_lost);

}  // namespace headroom::scrambling
