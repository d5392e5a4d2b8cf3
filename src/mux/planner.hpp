#pragma once

#include "mux/assignments.hpp"
#include "mux/fixed_programmes.hpp"
#include "mux/stand_ins.hpp"

namespace headroom::mux {

/// Makes the plans of one output. All that it keeps between them is what it has picked and given out.
class Planner {
public:
    explicit Planner(lineup::Standard standard);

    Plan plan(const lineup::Output& output, const Sources& sources, const PositionOf& position_of,
              const std::vector<Addition>& additions = {});

    /// From now on no stage may displace a service. Until then one may, once: a stage's data can come a moment after
    /// the output has started, and only then are its PIDs known.
    void end_start() { is_starting_ = false; }

    StandIns& stand_ins() { return stand_ins_; }
    const StandIns& stand_ins() const { return stand_ins_; }

    /// Call before the first plan.
    void recall(const Memory& memory);
    /// True if that changed the memory.
    bool remember(Memory& memory) const;

private:
    struct Guest {
        Showing role;
        Selected selected;
    };

    Plan plan_once(const lineup::Output& output, const Sources& sources, const PositionOf& position_of,
                   const std::vector<Addition>& additions);
    std::map<std::string, Guest> invite_guests(std::vector<Selected>& selection,
                                               const std::map<std::string, unsigned>& numbers, const Sources& sources,
                                               const PositionOf& position_of);

    Known known_;
    Assignments numbers_;
    Assignments pids_;
    StandIns stand_ins_;
    ValuesOnAir on_air_;
    bool is_starting_ = true;
};

}  // namespace headroom::mux
