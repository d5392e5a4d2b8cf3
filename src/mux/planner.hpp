#pragma once

#include "mux/assignments.hpp"
#include "mux/fixed_programmes.hpp"
#include "mux/service_failover.hpp"

namespace headroom::mux {

/// Makes the plans of one output. All that it keeps between them is what it has picked and given out.
class Planner {
public:
    explicit Planner(lineup::Standard standard);

    Plan plan(const lineup::Output& output, const Sources& sources, const PositionOf& position_of,
              const std::vector<PsiRequest>& psi_requests = {});

    /// From now on no stage may displace a service. Until then one may, once: a stage's data can come a moment after
    /// the output has started, and only then are its PIDs known.
    void end_start() { is_starting_ = false; }

    ServiceFailover& service_failover() { return service_failover_; }
    const ServiceFailover& service_failover() const { return service_failover_; }

    /// Call before the first plan.
    void recall(const Memory& memory);
    /// True if that changed the memory.
    bool remember(Memory& memory) const;

private:
    struct Replacement {
        Showing role;
        Selected selected;
    };

    Plan plan_once(const lineup::Output& output, const Sources& sources, const PositionOf& position_of,
                   const std::vector<PsiRequest>& psi_requests);
    std::map<std::string, Replacement> find_replacements(std::vector<Selected>& selection,
                                                         const std::map<std::string, unsigned>& numbers,
                                                         const Sources& sources, const PositionOf& position_of);

    LastKnownPsi known_;
    Assignments numbers_;
    Assignments pids_;
    ServiceFailover service_failover_;
    ValuesOnAir on_air_;
    bool is_starting_ = true;
};

}  // namespace headroom::mux
