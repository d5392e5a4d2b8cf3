#pragma once

#include "core/plan/assignments.hpp"
#include "core/plan/selection.hpp"

namespace headroom::mux {

/// The output PIDs that are not given in the lineup. Until it is settled it only notes what is asked for.
class PidRequests {
public:
    /// One answer for every service that shares the stream. The NULL PID says that none is free.
    Pid for_stream(const std::string& input, Pid source);
    Pid for_key(const std::string& key, Pid natural);

    void settle(Assignments& assignments, std::set<unsigned> reserved);

private:
    std::vector<Assignments::Request> requests_;
    std::optional<std::map<std::string, unsigned>> given_;
};

/// Corrects the references to other services in a loop of a programme's descriptors, and notes in the plan what it
/// drops.
Bytes mend_references(ByteView loop, const Selected& selected, Plan& plan);

/// The output PMT and the routes of a selected programme. The plan has its `renumbering` already.
Result<PlannedService> lay_out_service(const Selected& selected, std::uint16_t number, lineup::Standard standard,
                                       PidRequests& pids, Plan& plan);

}  // namespace headroom::mux
