#pragma once

#include "lineup/lineup.hpp"

namespace headroom::runtime {

/// Shares a lineup out among at most `most` threads, and at least one. Outputs that have an input in common stay
/// together, and each part keeps the lineup's order.
std::vector<lineup::Lineup> share_out(const lineup::Lineup& lineup, std::size_t most);

}  // namespace headroom::runtime
