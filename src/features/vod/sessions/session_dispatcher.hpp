#pragma once

#include "core/engine/session.hpp"
#include "features/vod/content/player.hpp"
#include "features/vod/settings.hpp"
#include "runtime/worker.hpp"
#include "runtime/worker_pool.hpp"
#include "transports/egress.hpp"

namespace headroom::vod {

/// Takes sessions to the worker pool's workers, and reaches them there. It belongs to the thread that directs the
/// worker pool.
class SessionDispatcher {
public:
    explicit SessionDispatcher(runtime::WorkerPool& worker_pool) : worker_pool_{&worker_pool} {}

    void configure(const std::optional<SessionSettings>& settings);

    /// Into an output. After a failure the session is still the caller's.
    std::optional<Failure> place_on_output(const std::string& output, std::unique_ptr<engine::Session>& session);
    /// As a stream of its own, on the worker that has the fewest.
    void send(std::unique_ptr<engine::Session> session, std::shared_ptr<transports::Egress> egress);

    /// These two are for sessions that it has taken. The first runs the action on its worker.
    engine::SessionStatus direct(const std::string& id, const std::function<void(Player&)>& action);
    void dismiss(std::span<const std::string> ids);

    std::vector<engine::SessionStatus> statuses();

private:
    struct Place {
        std::string output;  ///< Empty for a unicast.
        std::size_t worker = 0;
    };

    runtime::Worker& worker_at(const Place& place);

    void ask_for_workers(std::size_t unicasts);

    runtime::WorkerPool* worker_pool_;
    std::optional<SessionSettings> settings_;
    std::map<std::string, Place> places_;
    std::vector<std::size_t> unicasts_;  // By worker.
};

}  // namespace headroom::vod
