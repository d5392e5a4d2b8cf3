#pragma once

#include "base/jobs/job_pool.hpp"
#include "daemon/api/call.hpp"
#include "daemon/api/guard.hpp"
#include "daemon/api/routes.hpp"
#include "daemon/api/server.hpp"
#include "daemon/control_api.hpp"

namespace headroom::api {

/// Leads each request past the guard to its route. It belongs to the server's thread.
class Router {
public:
    Router(control::ControlApi& control_api, JobPool& slow_jobs, Guard guard, const Limits& limits)
        : control_api_{&control_api}, slow_jobs_{&slow_jobs}, guard_{std::move(guard)}, limits_{limits} {}

    Verdict operator()(const Head& head);

private:
    /// The caller as the audit line names it, by the operator's tokens or by another that the route takes.
    Result<std::string, Response> admit(const Route& route, const Call& call) const;
    void log_refusal(const Head& head, unsigned status);

    control::ControlApi* control_api_;
    JobPool* slow_jobs_;
    Guard guard_;
    Limits limits_;
    Instant next_log_ = kLongAgo;
    std::uint64_t unlogged_ = 0;
};

}  // namespace headroom::api
