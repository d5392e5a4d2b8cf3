#pragma once

#include <deque>

#include "base/jobs/job_pool.hpp"
#include "daemon/api/routes.hpp"
#include "daemon/api/tokens.hpp"

namespace headroom::cluster {

/// In a cluster, takes a request for a session to a node that has room in the pool, and the later requests of that
/// session to the same node. Any thread may call it, but where it says otherwise.
class SessionRelay {
public:
    explicit SessionRelay(control::ControlApi& control_api) : control_api_{&control_api} {}

    /// Whether the request may be another node's.
    bool takes(const api::Route& route, const api::Call& call) const;
    /// Whether that is the token of a session that it has started elsewhere.
    bool admits(const std::string& id, std::string_view token) const;
    api::Response refuse_stream(const api::Call& call) const;

    /// Runs a task on a thread that may wait for other nodes, as `answer` does.
    void post(std::function<void()> task) { threads_.post(std::move(task)); }
    api::Response answer(const api::Route& route, const api::Call& call);
    /// The other end of `answer`, on the control thread.
    std::string answer_here(const std::string& request) const;

private:
    struct Elsewhere {
        std::string instance;
        std::string node;
        api::TokenSet token;
    };

    std::optional<Elsewhere> find(const std::string& id) const;
    api::Response start(const api::Route& route, const api::Call& call);
    api::Response ask(const Elsewhere& place, const api::Route& route, const api::Call& call) const;
    void remember(const std::string& id, Elsewhere place);

    control::ControlApi* control_api_;
    mutable std::mutex mutex_;
    std::map<std::string, Elsewhere> sessions_;
    std::deque<std::string> by_age_;
    JobPool threads_{"relay", 16};
};

}  // namespace headroom::cluster
