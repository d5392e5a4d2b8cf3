#pragma once

#include <set>

#include "core/plan/plan.hpp"
#include "core/plan/service_layout.hpp"

namespace headroom::mux {

/// The service numbers and PIDs that an output's services have on air.
struct ValuesOnAir {
    std::set<unsigned> numbers;
    std::set<unsigned> pids;

    static ValuesOnAir of(const Plan& plan);
    bool operator==(const ValuesOnAir&) const = default;
};

/// The programmes that stages bring whole, and what the rest of an output must leave to them.
class FixedProgrammes {
public:
    /// `numbers` and `pids` are those that the lineup names. A request that clashes with them, or with what is
    /// `on_air`, stays off. The numbers and PIDs of the other requests are added to them.
    FixedProgrammes(const std::vector<PsiRequest>& psi_requests, const ValuesOnAir& on_air, std::set<unsigned>& numbers,
                    std::set<unsigned>& pids);

    void add_to(Plan& plan, PidRequests& pids) const;

private:
    std::vector<std::pair<const PsiRequest*, std::string>> psi_requests_;  // Each with its obstacle.
};

}  // namespace headroom::mux
