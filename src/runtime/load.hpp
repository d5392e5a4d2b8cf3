#pragma once

#include <map>
#include <string>

#include "config/lineup.hpp"

namespace headroom::runtime {

/// These two are by owner name. A load is a rough share of a core, and matters only beside other loads.
using Bitrates = std::map<std::string, double>;
using Loads = std::map<std::string, double>;

/// The load of every input and output. Where no bitrate has been `measured`, it is estimated from the lineup.
Loads loads_of(const lineup::Lineup& lineup, const Bitrates& measured);

/// The load of that many unicast sessions that are playing.
double load_of_unicasts(std::size_t count);

}  // namespace headroom::runtime
