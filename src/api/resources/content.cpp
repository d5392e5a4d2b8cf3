#include <headroom/section.hpp>

#include <fmt/format.h>

#include "api/resources.hpp"
#include "control/on_demand_documents.hpp"
#include "ts/wire.hpp"

namespace headroom::api {
namespace {

/// It changes with what a PUT can set.
std::string content_tag(const control::ContentView& content) {
    const json::object shown = control::content_json(content);
    return fmt::format("\"{:08x}\"",
                       crc32(bytes_of(control::one_line(json::array{shown.at("file"), shown.at("assets")}))));
}

Response content_response(const control::Answer<control::ContentView>& content) {
    return content ? json_response(control::content_json(*content)).with("ETag", content_tag(*content))
                   : refused(content.failure());
}

}  // namespace

Response get_all_content(control::ControlApi& control_api, const Call& call) {
    const auto limit = call.number("limit", INT32_MAX);
    if (!limit) {
        return limit.failure();
    }
    const auto [views, total] = control_api.on_demand().content(
        call.query.contains("find") ? call.query.at("find") : "", limit->value_or(INT32_MAX));
    return json_response(json::object{{"content", control::array_of(views, control::content_json)}, {"total", total}});
}

Response get_content(control::ControlApi& control_api, const Call& call) {
    return content_response(control_api.on_demand().find_content(call.names[0]));
}

Response put_content(control::ControlApi& control_api, const Call& call) {
    if (call.fields.empty()) {
        return problem(422, "give `assets`, `file` or both");
    }
    if (const std::string* seen = call.head.header("if-match"); seen != nullptr && *seen != "*") {
        if (const auto now = control_api.on_demand().find_content(call.names[0]); !now || *seen != content_tag(*now)) {
            return problem(412, "somebody else has changed it since it was read");
        }
    }
    return content_response(
        control_api.on_demand().put_content(call.names[0], control::one_line(call.fields), call.who));
}

Response remove_content(control::ControlApi& control_api, const Call& call) {
    const auto refusal = control_api.on_demand().remove_content(call.names[0], call.who);
    const auto left = control_api.on_demand().find_content(call.names[0]);
    return refusal ? refused(*refusal)
                   : json_response(
                         json::object{{"content", left ? json::array{control::content_json(*left)} : json::array{}}});
}

}  // namespace headroom::api
