#include "daemon/api/openapi.hpp"
#include "daemon/api/resources.hpp"

namespace headroom::api {

Response get_health(control::ControlApi& control_api, const Call& /*call*/) {
    return control_api.thread->healthy() ? json_response(json::object{{"status", "ok"}})
                                         : problem(503, "a thread of the daemon has stopped making progress");
}

Response get_description(control::ControlApi& /*control_api*/, const Call& /*call*/) {
    static const std::string text = pretty(openapi_document());
    return {200, "application/json", text};
}

}  // namespace headroom::api
