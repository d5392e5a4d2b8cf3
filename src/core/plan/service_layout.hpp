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

/// The output PMT and the routes of a selected programme.
Result<PlannedService> lay_out_service(const Selected& selected, std::uint16_t number, PidRequests& pids);

}  // namespace headroom::mux
