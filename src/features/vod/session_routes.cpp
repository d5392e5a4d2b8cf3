#include <fmt/format.h>

#include "base/net/address_syntax.hpp"
#include "base/text/units.hpp"
#include "base/text/words.hpp"
#include "daemon/api/guard.hpp"
#include "daemon/api/resources.hpp"
#include "daemon/feature_set.hpp"
#include "features/assets/assets.hpp"
#include "features/vod/documents.hpp"

namespace headroom::vod {
namespace {

constexpr std::size_t kLongestWord = 256;
constexpr std::size_t kMostCapabilities = 64;

SessionController& sessions_of(control::ControlApi& control_api) {
    return control_api.features->get<OnDemand>().sessions();
}

api::Response session_response(const control::Answer<SessionView>& session) {
    return session ? api::json_response(session_json(*session)) : api::refused(session.failure());
}

/// Reads the fields of a body, and keeps the first fault. Null counts as absent.
class Fields {
public:
    explicit Fields(const json::object& fields) : fields_{&fields} {}

    std::string word(std::string_view key, bool required = false) {
        const json::value* value = find(key, required);
        return value != nullptr ? word_in(key, *value) : "";
    }

    std::vector<std::string> words(std::string_view key) {
        const json::value* value = find(key, false);
        const json::array items = value == nullptr    ? json::array{}
                                  : value->is_array() ? value->get_array()
                                                      : json::array(1, *value);
        std::vector<std::string> found;
        for (const json::value& item : items) {
            found.push_back(word_in(key, item));
        }
        if (found.size() > kMostCapabilities) {
            fail(key, fmt::format("it has at most {} entries", kMostCapabilities));
        }
        return found;
    }

    bool flag(std::string_view key) {
        const json::value* value = find(key, false);
        if (value != nullptr && !value->is_bool()) {
            fail(key, "it is true or false");
        }
        return value != nullptr && value->is_bool() && value->get_bool();
    }

    /// In seconds, or as a duration with its unit.
    Ticks position(bool required) {
        constexpr double kLatest = 1e7;
        const json::value* value = find("position", required);
        double seconds = value == nullptr ? 0 : value->is_number() ? value->to_number<double>() : -1;
        if (value != nullptr && value->is_string()) {
            const auto parsed = parse_duration(value->get_string());
            seconds = parsed ? to_seconds(*parsed) : -1;
        }
        if (!(seconds >= 0)) {
            fail("position", "it is a number of seconds from the start, or a duration such as \"90s\"");
        }
        return std::chrono::round<Ticks>(from_seconds(std::clamp(seconds, 0.0, kLatest)));
    }

    std::optional<std::vector<MappedAsset>> mapping(const OnDemand& on_demand) {
        const json::value* value = find("assets", false);
        if (value == nullptr) {
            return std::nullopt;
        }
        auto mapping = on_demand.read_mapping(one_line(json::object{{"assets", *value}}));
        fault_ = fault_ || mapping ? fault_ : api::refused(mapping.failure());
        return mapping ? std::optional{std::move(*mapping)} : std::nullopt;
    }

    void fail(std::string_view key, const std::string& cause) {
        fault_ = fault_ ? fault_ : api::problem(422, fmt::format("{}: {}", key, cause));
    }

    const std::optional<api::Response>& fault() const { return fault_; }

private:
    const json::value* find(std::string_view key, bool required) {
        const json::value* value = fields_->if_contains(key);
        if (value != nullptr && !value->is_null()) {
            return value;
        }
        if (required) {
            fail(key, "it is missing");
        }
        return nullptr;
    }

    std::string word_in(std::string_view key, const json::value& value) {
        if (!value.is_string() || value.get_string().size() > kLongestWord) {
            fail(key, fmt::format("it is a string of at most {} bytes", kLongestWord));
            return "";
        }
        return std::string{value.get_string()};
    }

    const json::object* fields_;
    std::optional<api::Response> fault_;
};

api::Response get_sessions(control::ControlApi& control_api, const api::Call& /*call*/) {
    return api::json_response(json::object{{"sessions", array_of(sessions_of(control_api).list(), session_json)}});
}

api::Response start_session(control::ControlApi& control_api, const api::Call& call) {
    Fields fields{call.fields};
    SessionRequest request{fields.word("content", true), fields.word("set_top"),
                           fields.words("capabilities"), fields.mapping(control_api.features->get<OnDemand>()),
                           fields.position(false),       fields.flag("paused"),
                           fields.flag("keepalive"),     fields.word("output")};
    if (const std::string destination = fields.word("destination"); !destination.empty()) {
        const auto address = parse_address(destination, Direction::output, "");
        if (!address || !request.output.empty()) {
            fields.fail("destination", address ? "give either this or `output`" : address.error());
        } else {
            request.destination = *address;
        }
    }
    if (fields.fault()) {
        return *fields.fault();
    }
    const auto session = sessions_of(control_api).start(std::move(request), call.who);
    api::Response response = session_response(session);
    response.status = session ? 201 : response.status;
    return session ? std::move(response).with("Location", "/api/v1/sessions/" + session->status.id) : response;
}

api::Response get_session(control::ControlApi& control_api, const api::Call& call) {
    return session_response(sessions_of(control_api).view(call.names[0]));
}

api::Response end_session(control::ControlApi& control_api, const api::Call& call) {
    return session_response(sessions_of(control_api).end(call.names[0], call.who, "it was asked to end"));
}

api::Response pause_session(control::ControlApi& control_api, const api::Call& call) {
    return session_response(sessions_of(control_api).set_playing(call.names[0], false));
}

api::Response resume_session(control::ControlApi& control_api, const api::Call& call) {
    return session_response(sessions_of(control_api).set_playing(call.names[0], true));
}

api::Response seek_session(control::ControlApi& control_api, const api::Call& call) {
    Fields fields{call.fields};
    const Ticks position = fields.position(true);
    return fields.fault() ? *fields.fault()
                          : session_response(sessions_of(control_api).seek(call.names[0], position, false));
}

api::Response request_asset(control::ControlApi& control_api, const api::Call& call) {
    Fields fields{call.fields};
    const std::string name = fields.word("asset", true);
    const auto state = control_api.features->get<assets::Assets>().library().find(name);
    if (fields.fault() || !state) {
        return fields.fault().value_or(api::problem(404, "there is no asset " + in_quotes(name)));
    }
    if (!state->asset) {
        return api::problem(409, fmt::format("asset {} is not ready{}{}", in_quotes(name),
                                             state->error.empty() ? "" : ": ", state->error));
    }
    return session_response(sessions_of(control_api).request_asset(call.names[0], state->name));
}

api::Response override_assets(control::ControlApi& control_api, const api::Call& call) {
    Fields fields{call.fields};
    auto mapping = fields.mapping(control_api.features->get<OnDemand>());
    if (!call.fields.contains("assets")) {
        fields.fail("assets", "it is missing; null goes back to the content's mapping");
    }
    return fields.fault()
               ? *fields.fault()
               : session_response(sessions_of(control_api).override_assets(call.names[0], std::move(mapping)));
}

api::Response send_command(control::ControlApi& control_api, const api::Call& call) {
    Fields fields{call.fields};
    fields.word("command", true);
    return fields.fault() ? *fields.fault()
                          : session_response(sessions_of(control_api).command(call.names[0], one_line(call.fields)));
}

/// The route's first name is the id of a session. The set-top may use it too, and asking is a sign of life.
api::Route of_session(api::Route route) {
    route.other_token = [](control::ControlApi& control_api, const api::Call& call) {
        const bool is_its_own = sessions_of(control_api).registry().admits(call.names[0], api::bearer_of(call.head));
        return is_its_own ? std::optional{call.head.peer + " (its own token)"} : std::nullopt;
    };
    route.intercept = [](control::ControlApi& control_api, const api::Route&,
                         const api::Call& call) -> api::Route::Interception {
        if (sessions_of(control_api).registry().keep_alive(call.names[0], io::now())) {
            return {};
        }
        return api::problem(404, "there is no session " + in_quotes(call.names[0]));
    };
    return route;
}

}  // namespace

void add_session_routes(std::vector<api::Route>& routes) {
    using Kind = api::Route::Kind;
    routes.insert(routes.end(), {
                                    {"GET", "/api/v1/sessions", get_sessions},
                                    {"POST",
                                     "/api/v1/sessions",
                                     start_session,
                                     {},
                                     {"content", "set_top", "capabilities", "output", "destination", "assets",
                                      "position", "paused", "keepalive"}},
                                    of_session({"GET", "/api/v1/sessions/{}", get_session}),
                                    of_session({"DELETE", "/api/v1/sessions/{}", end_session}),
                                    of_session({"POST", "/api/v1/sessions/{}/pause", pause_session}),
                                    of_session({"POST", "/api/v1/sessions/{}/resume", resume_session}),
                                    of_session({"POST", "/api/v1/sessions/{}/seek", seek_session, {}, {"position"}}),
                                    of_session({"POST", "/api/v1/sessions/{}/keepalive", get_session}),
                                    of_session({"POST", "/api/v1/sessions/{}/requests", request_asset, {}, {"asset"}}),
                                    of_session({"GET", "/api/v1/sessions/{}/stream", nullptr, {}, {}, Kind::stream}),
                                    {"PUT", "/api/v1/sessions/{}/assets", override_assets, {}, {"assets"}},
                                    {"POST", "/api/v1/sessions/{}/commands", send_command, {}, {"command", "data"}},
                                });
}

}  // namespace headroom::vod
