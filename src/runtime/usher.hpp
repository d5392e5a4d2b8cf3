#pragma once

#include "engine/session.hpp"
#include "runtime/crew.hpp"
#include "runtime/egress.hpp"

namespace headroom::runtime {

/// Takes sessions to the crew's workers, and reaches them there. It belongs to the thread that directs the crew.
class Usher {
public:
    explicit Usher(Crew& crew) : crew_{&crew} {}

    /// Into an output. After a failure the session is still the caller's.
    std::optional<Failure> seat(const std::string& output, std::unique_ptr<engine::Session>& session);
    /// As a stream of its own, on the worker that has the fewest.
    void send(std::unique_ptr<engine::Session> session, std::shared_ptr<Egress> egress);

    /// These two are for sessions that it has taken. The first runs the action on its worker.
    engine::SessionStatus direct(const std::string& id, const std::function<void(content::Player&)>& action);
    void dismiss(std::span<const std::string> ids);

    std::vector<engine::SessionStatus> statuses();

private:
    struct Place {
        std::string output;  ///< Empty for a unicast.
        std::size_t worker = 0;
    };

    Worker& worker_at(const Place& place);

    Crew* crew_;
    std::map<std::string, Place> places_;
    std::vector<std::size_t> unicasts_;  // By worker.
};

}  // namespace headroom::runtime
