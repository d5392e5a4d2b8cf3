#pragma once

#include <map>
#include <string>

#include "config/difference.hpp"
#include "config/lineup.hpp"
#include "core/plan/memory.hpp"
#include "headroom/packet.hpp"

namespace headroom::mux {

/// A copy of the inputs' tables and the planners' state in a running daemon.
struct PlanningState {
    std::map<std::string, Bytes> tables;  ///< By input: the packets of `InputTables::as_packets`.
    Memories memories;                    ///< By output.
};

/// Plans each multiplex under the running lineup and then under the next, as a reload would. An input whose address
/// changes is taken to bring the same programmes. Stages and sessions are left out, since they never move a service.
std::map<std::string, lineup::Plans> preview_plans(const lineup::Lineup& before, const lineup::Lineup& after,
                                                   const PlanningState& state);

}  // namespace headroom::mux
