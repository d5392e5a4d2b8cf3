#include <fmt/format.h>

#include "base/json/json.hpp"
#include "base/json/values.hpp"
#include "base/log.hpp"
#include "base/text/words.hpp"
#include "daemon/api/guard.hpp"
#include "daemon/api/resources.hpp"
#include "daemon/audit.hpp"
#include "daemon/feature_set.hpp"
#include "features/cluster/agent/placement.hpp"
#include "features/cluster/cluster_node.hpp"
#include "features/cluster/membership.hpp"
#include "features/cluster/session_relay.hpp"

namespace headroom::cluster {
namespace {

api::Response not_in_a_cluster() {
    return api::problem(409, "the lineup has no `cluster`");
}

/// The sessions on the outputs whose `node` or `name` is that one. They end when their output moves.
std::size_t sessions_on(const engine::Status& status, std::string engine::OutputStatus::*field,
                        const std::string& name) {
    std::size_t count = 0;
    for (const engine::OutputStatus& output : status.outputs) {
        count += same_name(output.*field, name) ? output.sessions : 0;
    }
    return count;
}

std::optional<control::Refusal> unless_confirmed(std::size_t sessions, const api::Call& call) {
    if (sessions == 0 || flag_at(call.fields, "end_sessions")) {
        return std::nullopt;
    }
    return control::Refusal{control::Refusal::Kind::conflict,
                            fmt::format("that would end {} session{}; send `end_sessions: true` to go ahead", sessions,
                                        sessions == 1 ? "" : "s")};
}

json::object cluster_json(control::ControlApi& control_api) {
    const engine::Status status = control_api.status->status();
    const Membership& membership = *membership_of(control_api);
    const Agent::Standing& standing = membership.standing();
    const View& view = *standing.view;
    auto loads = loads_of(view);
    const auto node = [&](const auto& entry) {
        const auto& [instance, record] = entry;
        const char* state = !view.is_member(instance)       ? "without_lease"
                            : view.is_draining(record.name) ? "draining"
                            : record.is_fit                 ? "up"
                                                            : "without_lineup";
        return json::object{{"name", record.name},
                            {"state", state},
                            {"reachable", membership.answers(instance)},
                            {"capacity", record.capacity},
                            {"load", loads[instance]},
                            {"sessions", sessions_on(status, &engine::OutputStatus::node, record.name)}};
    };
    const auto output = [&](const auto& demand) {
        const Ownership* owner = view.owner_of(demand.first);
        const bool is_moving = owner != nullptr && view.nodes.contains(owner->next);
        return json::object{{"name", demand.first},
                            {"bitrate", demand.second},
                            {"sessions", sessions_on(status, &engine::OutputStatus::name, demand.first)},
                            {"node", text_or_null(owner != nullptr ? owner->node : "")},
                            {"moving_to", text_or_null(is_moving ? view.nodes.at(owner->next).name : "")}};
    };
    std::vector<std::pair<std::string, Node>> nodes{view.nodes.begin(), view.nodes.end()};
    std::ranges::sort(nodes, {}, [](const auto& entry) { return entry.second.name; });
    return {{"node", membership.name()},
            {"member", standing.is_member},
            {"etcd_error", text_or_null(standing.etcd_error)},
            {"nodes", array_of(nodes, node)},
            {"outputs", array_of(view.demands, output)}};
}

template <typename Change>
api::Response change_cluster(control::ControlApi& control_api, const api::Call& call, const std::string& what,
                             const Change& change) {
    if (membership_of(control_api) == nullptr) {
        return not_in_a_cluster();
    }
    const std::optional<control::Refusal> refusal = change(*membership_of(control_api));
    log_audit(control::audit_line(call.who, what + " " + in_quotes(call.names[0]),
                                  refusal ? "refused: " + refusal->message : "done"));
    if (refusal) {
        return refusal->kind == control::Refusal::Kind::outdated ? api::problem(409, refusal->message)
                                                                 : api::refused(*refusal);
    }
    return api::json_response(cluster_json(control_api));
}

api::Response get_cluster(control::ControlApi& control_api, const api::Call& /*call*/) {
    return membership_of(control_api) != nullptr ? api::json_response(cluster_json(control_api)) : not_in_a_cluster();
}

api::Response drain_node(control::ControlApi& control_api, const api::Call& call) {
    const bool drains = call.head.method == "POST";
    return change_cluster(
        control_api, call, drains ? "drain node" : "end the drain of node", [&](Membership& membership) {
            const auto refusal = unless_confirmed(
                drains ? sessions_on(control_api.status->status(), &engine::OutputStatus::node, call.names[0]) : 0,
                call);
            return refusal ? refusal : membership.drain(lower(call.names[0]), drains);
        });
}

api::Response move_output(control::ControlApi& control_api, const api::Call& call) {
    const auto node = call.string("to");
    if (!node || !*node) {
        return node ? api::problem(422, "to: it is the name of a node") : node.failure();
    }
    return change_cluster(
        control_api, call, fmt::format("move to node {} output", in_quotes(**node)), [&](Membership& membership) {
            engine::Status status = control_api.status->status();
            std::erase_if(status.outputs, [&](const auto& output) { return same_name(output.node, **node); });
            const auto refusal =
                unless_confirmed(sessions_on(status, &engine::OutputStatus::name, call.names[0]), call);
            return refusal ? refusal : membership.move(call.names[0], lower(**node));
        });
}

/// A request about a session may be one for another node, and so may the token of its set-top.
void relay_if_foreign(api::Route& route) {
    if (route.other_token) {
        route.other_token = [local = route.other_token](control::ControlApi& control_api, const api::Call& call) {
            const bool is_its_own =
                control_api.features->get<ClusterNode>().relay().admits(call.names[0], api::bearer_of(call.head));
            return is_its_own ? std::optional{call.head.peer + " (its own token)"} : local(control_api, call);
        };
    }
    route.intercept = [local = route.intercept](control::ControlApi& control_api, const api::Route& own,
                                                const api::Call& call) -> api::Route::Interception {
        SessionRelay& relay = control_api.features->get<ClusterNode>().relay();
        if (!relay.takes(own, call)) {
            return local ? local(control_api, own, call) : std::monostate{};
        }
        if (own.kind == api::Route::Kind::stream) {
            return relay.refuse_stream(call);
        }
        return api::Route::Diversion{[&relay, &own](const api::Call& whole) { return relay.answer(own, whole); },
                                     [&relay](std::function<void()> task) { relay.post(std::move(task)); }};
    };
}

}  // namespace

void add_routes(std::vector<api::Route>& routes) {
    for (api::Route& route : routes) {
        if (route.path.starts_with("/api/v1/sessions")) {
            relay_if_foreign(route);
        }
    }
    routes.insert(routes.end(),
                  {
                      {"GET", "/api/v1/cluster", get_cluster},
                      {"POST", "/api/v1/cluster/nodes/{}/drain", drain_node, {}, {"end_sessions"}},
                      {"DELETE", "/api/v1/cluster/nodes/{}/drain", drain_node},
                      {"POST", "/api/v1/cluster/outputs/{}/move", move_output, {}, {"to", "end_sessions"}},
                  });
}

}  // namespace headroom::cluster
