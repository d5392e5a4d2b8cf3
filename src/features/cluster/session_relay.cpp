#include "features/cluster/session_relay.hpp"

#include <fmt/format.h>

#include "base/io/clock.hpp"
#include "base/json/json.hpp"
#include "base/json/values.hpp"
#include "base/text/words.hpp"
#include "daemon/feature_set.hpp"
#include "features/cluster/cluster_node.hpp"
#include "features/cluster/membership.hpp"
#include "features/vod/on_demand.hpp"

namespace headroom::cluster {
namespace {

/// As many as any lineup's `max_sessions`. It does not hear of those that end by themselves.
constexpr std::size_t kMostRemembered = 100'000;

bool is_of_a_session(const api::Route& route) {
    return route.path.starts_with("/api/v1/sessions/{}");
}

bool starts_a_session(const api::Route& route) {
    return route.method == "POST" && route.path == "/api/v1/sessions";
}

}  // namespace

bool SessionRelay::takes(const api::Route& route, const api::Call& call) const {
    if (is_of_a_session(route)) {
        return find(call.names[0]).has_value();
    }
    const bool is_node =
        starts_a_session(route) && control_api_->thread->healthy() && membership_of(*control_api_) != nullptr;
    return is_node && std::ranges::any_of(membership_of(*control_api_)->pool(), std::logical_not{}, &PoolNode::is_own);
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

api::Response SessionRelay::refuse_stream(const api::Call& call) const {
    return api::problem(
        409, fmt::format("its events are served by node {}", find(call.names[0]).value_or(Elsewhere{}).node));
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

api::Response SessionRelay::answer(const api::Route& route, const api::Call& call) {
    return is_of_a_session(route) ? ask(find(call.names[0]).value_or(Elsewhere{}), route, call) : start(route, call);
}

api::Response SessionRelay::start(const api::Route& route, const api::Call& call) {
    const std::string output = text_at(call.fields, "output");
    std::vector<PoolNode> nodes = membership_of(*control_api_)->pool();
    std::erase_if(nodes, [&](const PoolNode& node) {
        const auto is_wanted = [&](const std::string& name) { return output.empty() || same_name(name, output); };
        return !text_at(call.fields, "destination").empty() || std::ranges::none_of(node.outputs, is_wanted);
    });
    if (nodes.empty()) {
        nodes.push_back({.name = membership_of(*control_api_)->name(), .is_own = true});
    }
    api::Response response;
    for (const PoolNode& node : nodes) {
        Elsewhere place{node.is_own ? "" : node.instance, node.name};
        response = ask(place, route, call);
        if (response.status == 201) {
            const json::value session = object_in(response.body);
            const std::string id = text_at(session, "id");
            place.token = api::TokenSet{{text_at(session, "token")}};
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

api::Response SessionRelay::ask(const Elsewhere& place, const api::Route& route, const api::Call& call) const {
    Membership& membership = *membership_of(*control_api_);
    const json::object request{{"method", route.method},
                               {"path", route.path},
                               {"id", call.names.empty() ? "" : call.names[0]},
                               {"who", place.instance.empty() ? call.who : call.who + " at node " + membership.name()},
                               {"fields", call.fields}};
    const json::value reply = object_in(membership.relay(place.instance, one_line(request)));
    const auto status = static_cast<unsigned>(number_at(reply, "status"));
    if (status == 0) {
        return api::problem(503, fmt::format("node {} does not answer, and may yet do it", place.node));
    }
    if (status / 100 != 2) {
        return {status, text_at(reply, "type"), text_at(reply, "body")};
    }
    json::object session = object_in(text_at(reply, "body"));
    session["node"] = place.node;
    api::Response response = api::json_response(session);
    response.status = status;
    return response;
}

std::string SessionRelay::answer_here(const std::string& request) const {
    const json::value asked = object_in(request);
    const auto route = std::ranges::find_if(api::routes(), [&](const api::Route& each) {
        return each.method == text_at(asked, "method") && each.path == text_at(asked, "path") &&
               each.handler != nullptr && (starts_a_session(each) || is_of_a_session(each));
    });
    const json::object* fields = part_at(asked, "fields").if_object();
    if (route == api::routes().end() || fields == nullptr) {
        return "";
    }
    const api::Call call{.who = text_at(asked, "who"), .names = {text_at(asked, "id")}, .fields = *fields};
    control_api_->features->get<vod::OnDemand>().sessions().registry().keep_alive(call.names[0], io::now());
    const api::Response response = route->handler(*control_api_, call);
    return one_line(json::object{{"status", response.status}, {"type", response.type}, {"body", response.body}});
}

}  // namespace headroom::cluster
