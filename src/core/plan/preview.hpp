#pragma once

#include <map>
#include <string>

#include "config/difference.hpp"
#include "config/lineup.hpp"
#include "core/plan/memory.hpp"
#include "headroom/packet.hpp"

namespace headroom::mux {

/// A copy of all that the planners of a running daemon go by.
struct PlanningState {
    std::map<std::string, Bytes> tables;  ///< By input: the packets of `InputTables::as_packets`.
    Memories memories;                    ///< By output.
};

/// Plans each multiplex under the running lineup and then under the next, as a reload would. An input whose address
/// changes is taken to bring the same programmes.
std::map<std::string, lineup::Plans> preview_plans(const lineup::Lineup& before, const lineup::Lineup& after,
                                                   const PlanningState& state);

}  // namespace headroom::mux
