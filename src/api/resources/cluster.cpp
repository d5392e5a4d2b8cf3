#include <fmt/format.h>

#include "api/resources.hpp"
#include "cluster/placement.hpp"
#include "cluster/values.hpp"
#include "control/audit.hpp"
#include "control/json.hpp"
#include "control/membership.hpp"
#include "lineup/words.hpp"
#include "runtime/log.hpp"

namespace headroom::api {
namespace {

Response not_in_a_cluster() {
    return problem(409, "the lineup has no `cluster`");
}

/// The sessions on the outputs whose `node` or `name` is that one. They end when their output moves.
std::size_t sessions_on(const engine::Status& status, std::string engine::OutputStatus::*field,
                        const std::string& name) {
    std::size_t count = 0;
    for (const engine::OutputStatus& output : status.outputs) {
        count += lineup::same_name(output.*field, name) ? output.sessions : 0;
    }
    return count;
}

std::optional<control::Refusal> unless_confirmed(std::size_t sessions, const Call& call) {
    if (sessions == 0 || cluster::flag_at(call.fields, "end_sessions")) {
        return std::nullopt;
    }
    return control::Refusal{control::Refusal::Kind::conflict,
                            fmt::format("that would end {} session{}; send `end_sessions: true` to go ahead", sessions,
                                        sessions == 1 ? "" : "s")};
}

json::object cluster_json(control::ControlApi& control_api) {
    const engine::Status status = control_api.status();
    const control::Membership& membership = *control_api.membership();
    const cluster::Agent::Standing& standing = membership.standing();
    const cluster::View& view = *standing.view;
    auto loads = cluster::loads_of(view);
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
        const cluster::Ownership* owner = view.owner_of(demand.first);
        const bool is_moving = owner != nullptr && view.nodes.contains(owner->next);
        return json::object{{"name", demand.first},
                            {"bitrate", demand.second},
                            {"sessions", sessions_on(status, &engine::OutputStatus::name, demand.first)},
                            {"node", control::text_or_null(owner != nullptr ? owner->node : "")},
                            {"moving_to", control::text_or_null(is_moving ? view.nodes.at(owner->next).name : "")}};
    };
    std::vector<std::pair<std::string, cluster::Node>> nodes{view.nodes.begin(), view.nodes.end()};
    std::ranges::sort(nodes, {}, [](const auto& entry) { return entry.second.name; });
    return {{"node", membership.name()},
            {"member", standing.is_member},
            {"etcd_error", control::text_or_null(standing.etcd_error)},
            {"nodes", control::array_of(nodes, node)},
            {"outputs", control::array_of(view.demands, output)}};
}

template <typename Change>
Response change_cluster(control::ControlApi& control_api, const Call& call, const std::string& what,
                        const Change& change) {
    if (control_api.membership() == nullptr) {
        return not_in_a_cluster();
    }
    const std::optional<control::Refusal> refusal = change(*control_api.membership());
    runtime::log_audit(control::audit_line(call.who, what + " " + lineup::in_quotes(call.names[0]),
                                           refusal ? "refused: " + refusal->message : "done"));
    if (refusal) {
        return refusal->kind == control::Refusal::Kind::outdated ? problem(409, refusal->message) : refused(*refusal);
    }
    return json_response(cluster_json(control_api));
}

}  // namespace

Response get_cluster(control::ControlApi& control_api, const Call& /*call*/) {
    return control_api.membership() != nullptr ? json_response(cluster_json(control_api)) : not_in_a_cluster();
}

Response drain_node(control::ControlApi& control_api, const Call& call) {
    const bool drains = call.head.method == "POST";
    return change_cluster(
        control_api, call, drains ? "drain node" : "end the drain of node", [&](control::Membership& membership) {
            const auto refusal = unless_confirmed(
                drains ? sessions_on(control_api.status(), &engine::OutputStatus::node, call.names[0]) : 0, call);
            return refusal ? refusal : membership.drain(lineup::lower(call.names[0]), drains);
        });
}

Response move_output(control::ControlApi& control_api, const Call& call) {
    const auto node = call.string("to");
    if (!node || !*node) {
        return node ? problem(422, "to: it is the name of a node") : node.failure();
    }
    return change_cluster(
        control_api, call, fmt::format("move to node {} output", lineup::in_quotes(**node)),
        [&](control::Membership& membership) {
            engine::Status status = control_api.status();
            std::erase_if(status.outputs, [&](const auto& output) { return lineup::same_name(output.node, **node); });
            const auto refusal =
                unless_confirmed(sessions_on(status, &engine::OutputStatus::name, call.names[0]), call);
            return refusal ? refusal : membership.move(call.names[0], lineup::lower(**node));
        });
}

}  // namespace headroom::api
