#include <headroom/section.hpp>

#include <fmt/format.h>

#include "base/bytes/wire.hpp"
#include "daemon/api/resources.hpp"
#include "daemon/feature_set.hpp"
#include "features/vod/documents.hpp"

namespace headroom::vod {
namespace {

/// It changes with what a PUT can set.
std::string content_tag(const ContentView& content) {
    const json::object shown = content_json(content);
    return fmt::format("\"{:08x}\"", crc32(bytes_of(one_line(json::array{shown.at("file"), shown.at("assets")}))));
}

api::Response content_response(const control::Answer<ContentView>& content) {
    return content ? api::json_response(content_json(*content)).with("ETag", content_tag(*content))
                   : api::refused(content.failure());
}

api::Response get_all_content(control::ControlApi& control_api, const api::Call& call) {
    const auto limit = call.number("limit", INT32_MAX);
    if (!limit) {
        return limit.failure();
    }
    const auto [views, total] = control_api.features->get<OnDemand>().content(
        call.query.contains("find") ? call.query.at("find") : "", limit->value_or(INT32_MAX));
    return api::json_response(json::object{{"content", array_of(views, content_json)}, {"total", total}});
}

api::Response get_content(control::ControlApi& control_api, const api::Call& call) {
    return content_response(control_api.features->get<OnDemand>().find_content(call.names[0]));
}

api::Response put_content(control::ControlApi& control_api, const api::Call& call) {
    if (call.fields.empty()) {
        return api::problem(422, "give `assets`, `file` or both");
    }
    if (const std::string* seen = call.head.header("if-match"); seen != nullptr && *seen != "*") {
        if (const auto now = control_api.features->get<OnDemand>().find_content(call.names[0]);
            !now || *seen != content_tag(*now)) {
            return api::problem(412, "somebody else has changed it since it was read");
        }
    }
    return content_response(
        control_api.features->get<OnDemand>().put_content(call.names[0], one_line(call.fields), call.who));
}

api::Response remove_content(control::ControlApi& control_api, const api::Call& call) {
    const auto refusal = control_api.features->get<OnDemand>().remove_content(call.names[0], call.who);
    const auto left = control_api.features->get<OnDemand>().find_content(call.names[0]);
    return refusal
               ? api::refused(*refusal)
               : api::json_response(json::object{{"content", left ? json::array{content_json(*left)} : json::array{}}});
}

}  // namespace

void add_content_routes(std::vector<api::Route>& routes) {
    routes.insert(routes.end(), {
                                    {"GET", "/api/v1/content", get_all_content, {"find", "limit"}},
                                    {"GET", "/api/v1/content/{}", get_content},
                                    {"PUT", "/api/v1/content/{}", put_content, {}, {"file", "assets"}},
                                    {"DELETE", "/api/v1/content/{}", remove_content},
                                });
}

}  // namespace headroom::vod
