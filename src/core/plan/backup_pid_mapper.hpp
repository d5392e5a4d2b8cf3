#pragma once

#include "core/plan/assignments.hpp"
#include "core/plan/selection.hpp"

namespace headroom::mux {

/// Puts other programmes on the PIDs of services that have been laid out for their own.
class BackupPidMapper {
public:
    /// `plan` has every service laid out, and says which of them show something else.
    BackupPidMapper(const Plan& plan, Assignments& pids, std::set<unsigned> reserved);

    /// Each component of the service takes the replacement's best match, and one without a match is left out.
    void map(const Selected& backup, lineup::Standard standard, PlannedService& service);

    /// A PID that nothing else uses, and the same one while the key stays. It is the NULL PID if none is free.
    Pid spare_pid(const std::string& key, Pid natural);

private:
    using Stream = std::pair<const Feed*, Pid>;

    Pid claim(Pid wanted, Stream stream, const std::string& service_id);

    Assignments* pids_;
    std::set<unsigned> in_use_;
    std::map<Pid, Stream> occupants_;
};

}  // namespace headroom::mux
