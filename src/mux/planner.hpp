#pragma once

#include "mux/assignments.hpp"
#include "mux/selection.hpp"

namespace headroom::mux {

/// Makes the plans of one output. All that it keeps between them is which numbers and PIDs it has given out.
class Planner {
public:
    explicit Planner(lineup::Standard standard);

    Plan plan(const lineup::Output& output, const Sources& sources, const PositionOf& position_of);

private:
    Assignments numbers_;
    Assignments pids_;
};

}  // namespace headroom::mux
