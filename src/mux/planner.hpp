#pragma once

#include "mux/assignments.hpp"
#include "mux/selection.hpp"

namespace headroom::mux {

/// Makes the plans of one output. All that it keeps between them is what it has picked and given out.
class Planner {
public:
    explicit Planner(lineup::Standard standard);

    Plan plan(const lineup::Output& output, const Sources& sources, const PositionOf& position_of);

private:
    KnownNames names_;
    Assignments numbers_;
    Assignments pids_;
};

}  // namespace headroom::mux
