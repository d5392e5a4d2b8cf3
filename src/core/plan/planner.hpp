#pragma once

#include "config/difference.hpp"
#include "core/plan/assignments.hpp"
#include "core/plan/fixed_programmes.hpp"
#include "core/plan/scrambled_components.hpp"
#include "core/plan/service_failover.hpp"

namespace headroom::mux {

/// Makes the plans of one output. All that it keeps between them is what it has picked and given out.
class Planner {
public:
    explicit Planner(lineup::Standard standard);

    Plan plan(const lineup::Output& output, const Sources& sources, const PositionOf& position_of,
              const std::vector<PsiRequest>& psi_requests = {});

    /// The same for a dry run. A service that has no PMT just now is laid out by its last, as it is under a stand-in.
    std::vector<lineup::Planned> preview(const lineup::Output& output, const Sources& sources);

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
    void note_preview(const lineup::Output& output, std::vector<Selected>& selection,
                      const std::map<std::string, unsigned>& numbers);
    std::map<std::string, Replacement> find_replacements(std::vector<Selected>& selection,
                                                         const std::map<std::string, unsigned>& numbers,
                                                         const Sources& sources, const PositionOf& position_of);

    LastKnownPsi known_;
    Assignments numbers_;
    Assignments pids_;
    ServiceFailover service_failover_;
    ScrambledCopies scrambled_copies_;
    ValuesOnAir on_air_;
    bool is_starting_ = true;
    std::optional<std::vector<lineup::Planned>> previewed_;  // Set during a preview.
};

}  // namespace headroom::mux
