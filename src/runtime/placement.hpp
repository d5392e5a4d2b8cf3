#pragma once

#include <map>
#include <string>
#include <vector>

#include "config/lineup.hpp"
#include "runtime/load.hpp"

namespace headroom::runtime {

/// The worker of each input and output, by its owner name.
using Placement = std::map<std::string, std::size_t>;

/// Places a lineup's inputs and outputs on workers, which have `other_loads` already. What is `placed` stays where it
/// is, unless moving it gives the busiest worker clearly less to do. An input that only one output reads goes with it.
Placement place(const lineup::Lineup& lineup, const Loads& loads, const Placement& placed,
                std::vector<double> other_loads);

/// What one worker runs of a lineup, in the lineup's order.
lineup::Lineup part_of(const lineup::Lineup& lineup, const Placement& placement, std::size_t worker);

}  // namespace headroom::runtime
