#include "api/session_relay.hpp"

#include <fmt/format.h>

#include "cluster/values.hpp"
#include "control/json.hpp"
#include "control/membership.hpp"
#include "control/on_demand.hpp"
#include "io/clock.hpp"
#include "lineup/words.hpp"

namespace headroom::api {
namespace {

/// As many as any lineup's `max_sessions`. It does not hear of those that end by themselves.
constexpr std::size_t kMostRemembered = 100'000;

bool is_of_a_session(const Route& route) {
    return route.path.starts_with("/api/v1/sessions/{}");
}

}  // namespace

bool SessionRelay::takes(const Route& route, const Call& call) const {
    if (is_of_a_session(route)) {
        return find(call.names[0]).has_value();
    }
    const bool is_node =
        route.handler == start_session && control_api_->healthy() && control_api_->membership() != nullptr;
    return is_node &&
           std::ranges::any_of(control_api_->membership()->pool(), std::logical_not{}, &control::PoolNode::is_own);
}

std::optional<SessionRelay::Elsewhere> SessionRelay::find(const std::string& id) const {
    const std::scoped_lock lock{mutex_};
    const auto found = sessions_.find(id);
    return found == sessions_.end() ? std::nullopt : std::optional{found->second};
}

bool SessionRelay::admits(const std::string& id, std::string_view token) const {
    const auto place = find(id);
    return place && place->token.find(token);
}

Response SessionRelay::refuse_stream(const Call& call) const {
    return problem(409,
                   fmt::format("its events are served by node {}", find(call.names[0]).value_or(Elsewhere{}).node));
}

void SessionRelay::remember(const std::string& id, Elsewhere place) {
    const std::scoped_lock lock{mutex_};
    sessions_[id] = std::move(place);
    by_age_.push_back(id);
    if (by_age_.size() > kMostRemembered) {
        sessions_.erase(by_age_.front());
        by_age_.pop_front();
    }
}

Response SessionRelay::answer(const Route& route, const Call& call) {
    return is_of_a_session(route) ? ask(find(call.names[0]).value_or(Elsewhere{}), route, call) : start(route, call);
}

Response SessionRelay::start(const Route& route, const Call& call) {
    const std::string output = cluster::text_at(call.fields, "output");
    std::vector<control::PoolNode> nodes = control_api_->membership()->pool();
    std::erase_if(nodes, [&](const control::PoolNode& node) {
        const auto is_wanted = [&](const std::string& name) {
            return output.empty() || lineup::same_name(name, output);
        };
        return !cluster::text_at(call.fields, "destination").empty() || std::ranges::none_of(node.outputs, is_wanted);
    });
    if (nodes.empty()) {
        nodes.push_back({.name = control_api_->membership()->name(), .is_own = true});
    }
    Response response;
    for (const control::PoolNode& node : nodes) {
        Elsewhere place{node.is_own ? "" : node.instance, node.name};
        response = ask(place, route, call);
        if (response.status == 201) {
            const json::value session = cluster::object_in(response.body);
            const std::string id = cluster::text_at(session, "id");
            place.token = TokenSet{{cluster::text_at(session, "token")}};
            if (!node.is_own) {
                remember(id, std::move(place));
            }
            return std::move(response).with("Location", "/api/v1/sessions/" + id);
        }
        if (response.status != 409) {  // Another node may have room.
            break;
        }
    }
    return response;
}

Response SessionRelay::ask(const Elsewhere& place, const Route& route, const Call& call) const {
    control::Membership& membership = *control_api_->membership();
    const json::object request{{"method", route.method},
                               {"path", route.path},
                               {"id", call.names.empty() ? "" : call.names[0]},
                               {"who", place.instance.empty() ? call.who : call.who + " at node " + membership.name()},
                               {"fields", call.fields}};
    const json::value reply = cluster::object_in(membership.relay(place.instance, control::one_line(request)));
    const auto status = static_cast<unsigned>(cluster::number_at(reply, "status"));
    if (status == 0) {
        return problem(503, fmt::format("node {} does not answer, and may yet do it", place.node));
    }
    if (status / 100 != 2) {
        return {status, cluster::text_at(reply, "type"), cluster::text_at(reply, "body")};
    }
    json::object session = cluster::object_in(cluster::text_at(reply, "body"));
    session["node"] = place.node;
    Response response = json_response(session);
    response.status = status;
    return response;
}

std::string SessionRelay::answer_here(const std::string& request) const {
    const json::value asked = cluster::object_in(request);
    const auto route = std::ranges::find_if(routes(), [&](const Route& each) {
        return each.method == cluster::text_at(asked, "method") && each.path == cluster::text_at(asked, "path") &&
               each.handler != nullptr && (each.handler == start_session || is_of_a_session(each));
    });
    const json::object* fields = cluster::part_at(asked, "fields").if_object();
    if (route == routes().end() || fields == nullptr) {
        return "";
    }
    const Call call{.who = cluster::text_at(asked, "who"), .names = {cluster::text_at(asked, "id")}, .fields = *fields};
    control_api_->on_demand().sessions().registry().keep_alive(call.names[0], io::now());
    const Response response = route->handler(*control_api_, call);
    return control::one_line(
        json::object{{"status", response.status}, {"type", response.type}, {"body", response.body}});
}

}  // namespace headroom::api
