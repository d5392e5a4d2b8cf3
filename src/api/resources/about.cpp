#include "api/resources.hpp"

namespace headroom::api {

Response get_health(control::ControlApi& control_api, const Call& /*call*/) {
    return control_api.healthy() ? json_response(json::object{{"status", "ok"}})
                                 : problem(503, "a thread of the daemon has stopped making progress");
}

Response get_description(control::ControlApi& /*headend*/, const Call& /*call*/) {
    return {
        200,
        "application/json",
#include "openapi.json.inc"
    };
}

}  // namespace headroom::api
