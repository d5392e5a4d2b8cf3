#include <fmt/format.h>

#include "api/resources.hpp"
#include "control/on_demand_documents.hpp"
#include "control/stage_data_source.hpp"
#include "lineup/units.hpp"
#include "lineup/words.hpp"

namespace headroom::api {
namespace {

constexpr std::size_t kLongestWord = 256;
constexpr std::size_t kMostCapabilities = 64;

control::SessionController& sessions_of(control::ControlApi& control_api) {
    return control_api.on_demand().sessions();
}

Response session_response(const control::Answer<control::SessionView>& session) {
    return session ? json_response(control::session_json(*session)) : refused(session.failure());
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
            const auto parsed = lineup::parse_duration(value->get_string());
            seconds = parsed ? to_seconds(*parsed) : -1;
        }
        if (!(seconds >= 0)) {
            fail("position", "it is a number of seconds from the start, or a duration such as \"90s\"");
        }
        return std::chrono::round<Ticks>(from_seconds(std::clamp(seconds, 0.0, kLatest)));
    }

    std::optional<std::vector<lineup::MappedAsset>> mapping(const control::OnDemand& on_demand) {
        const json::value* value = find("assets", false);
        if (value == nullptr) {
            return std::nullopt;
        }
        auto mapping = on_demand.read_mapping(control::one_line(json::object{{"assets", *value}}));
        fault_ = fault_ || mapping ? fault_ : refused(mapping.failure());
        return mapping ? std::optional{std::move(*mapping)} : std::nullopt;
    }

    void fail(std::string_view key, const std::string& cause) {
        fault_ = fault_ ? fault_ : problem(422, fmt::format("{}: {}", key, cause));
    }

    const std::optional<Response>& fault() const { return fault_; }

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
    std::optional<Response> fault_;
};

}  // namespace

Response get_sessions(control::ControlApi& control_api, const Call& /*call*/) {
    return json_response(
        json::object{{"sessions", control::array_of(sessions_of(control_api).list(), control::session_json)}});
}

Response start_session(control::ControlApi& control_api, const Call& call) {
    Fields fields{call.fields};
    control::SessionRequest request{fields.word("content", true), fields.word("set_top"),
                                    fields.words("capabilities"), fields.mapping(control_api.on_demand()),
                                    fields.position(false),       fields.flag("paused"),
                                    fields.flag("keepalive"),     fields.word("output")};
    if (const std::string destination = fields.word("destination"); !destination.empty()) {
        const auto address = lineup::parse_address(destination, lineup::Direction::output, "");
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
    Response response = session_response(session);
    response.status = session ? 201 : response.status;
    return session ? std::move(response).with("Location", "/api/v1/sessions/" + session->status.id) : response;
}

Response get_session(control::ControlApi& control_api, const Call& call) {
    return session_response(sessions_of(control_api).view(call.names[0]));
}

Response end_session(control::ControlApi& control_api, const Call& call) {
    return session_response(sessions_of(control_api).end(call.names[0], call.who, "it was asked to end"));
}

Response pause_session(control::ControlApi& control_api, const Call& call) {
    return session_response(sessions_of(control_api).set_playing(call.names[0], false));
}

Response resume_session(control::ControlApi& control_api, const Call& call) {
    return session_response(sessions_of(control_api).set_playing(call.names[0], true));
}

Response seek_session(control::ControlApi& control_api, const Call& call) {
    Fields fields{call.fields};
    const Ticks position = fields.position(true);
    return fields.fault() ? *fields.fault()
                          : session_response(sessions_of(control_api).seek(call.names[0], position, false));
}

Response request_asset(control::ControlApi& control_api, const Call& call) {
    Fields fields{call.fields};
    const std::string name = fields.word("asset", true);
    const auto state = control_api.stage_data_source().assets().find(name);
    if (fields.fault() || !state) {
        return fields.fault().value_or(problem(404, "there is no asset " + lineup::in_quotes(name)));
    }
    if (!state->asset) {
        return problem(409, fmt::format("asset {} is not ready{}{}", lineup::in_quotes(name),
                                        state->error.empty() ? "" : ": ", state->error));
    }
    return session_response(sessions_of(control_api).request_asset(call.names[0], state->name));
}

Response override_assets(control::ControlApi& control_api, const Call& call) {
    Fields fields{call.fields};
    auto mapping = fields.mapping(control_api.on_demand());
    if (!call.fields.contains("assets")) {
        fields.fail("assets", "it is missing; null goes back to the content's mapping");
    }
    return fields.fault()
               ? *fields.fault()
               : session_response(sessions_of(control_api).override_assets(call.names[0], std::move(mapping)));
}

Response send_command(control::ControlApi& control_api, const Call& call) {
    Fields fields{call.fields};
    fields.word("command", true);
    return fields.fault()
               ? *fields.fault()
               : session_response(sessions_of(control_api).command(call.names[0], control::one_line(call.fields)));
}

}  // namespace headroom::api
