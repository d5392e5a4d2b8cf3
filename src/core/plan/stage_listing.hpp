#pragma once

#include "core/plan/backup_pid_mapper.hpp"

namespace headroom::mux {

/// Lists the components of the stages in the PMTs of the services that they are for, and completes their grants.
void signal_requests(const std::vector<PsiRequest>& psi_requests, BackupPidMapper& spare_pids, Plan& plan);

}  // namespace headroom::mux
