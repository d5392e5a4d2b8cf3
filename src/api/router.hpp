#pragma once

#include "api/guard.hpp"
#include "api/server.hpp"
#include "api/session_relay.hpp"

namespace headroom::api {

/// Leads each request past the guard to its route. It belongs to the server's thread.
class Router {
public:
    Router(control::ControlApi& control_api, SessionRelay& relay, Guard guard, const Limits& limits)
        : control_api_{&control_api}, relay_{&relay}, guard_{std::move(guard)}, limits_{limits} {}

    Verdict operator()(const Head& head);

private:
    /// The caller as the audit line names it, by the operator's tokens or by that of a provider or a session.
    Result<std::string, Response> admit(const Route& route, const Call& call) const;
    void log_refusal(const Head& head, unsigned status);

    control::ControlApi* control_api_;
    SessionRelay* relay_;
    Guard guard_;
    Limits limits_;
    Instant next_log_ = kLongAgo;
    std::uint64_t unlogged_ = 0;
};

}  // namespace headroom::api
