#include "base/text/units.hpp"
#include "daemon/api/resources.hpp"
#include "daemon/status/documents.hpp"

namespace headroom::api {
namespace {

Response alert_response(const control::Answer<control::AlertState>& state) {
    return state ? json_response(control::alert_json(*state)) : refused(state.failure());
}

}  // namespace

Response get_alert(control::ControlApi& control_api, const Call& /*call*/) {
    return alert_response(control_api.alert->alert());
}

Response start_alert(control::ControlApi& control_api, const Call& call) {
    const auto timeout = call.string("timeout");
    if (!timeout) {
        return timeout.failure();
    }
    std::optional<Duration> length;
    if (*timeout) {
        const auto parsed = parse_duration(**timeout);
        if (!parsed || *parsed <= Duration::zero()) {
            return problem(422, "timeout: " + (parsed ? "must be more than zero" : parsed.error()));
        }
        length = *parsed;
    }
    return alert_response(control_api.alert->start_alert(length, call.who));
}

Response end_alert(control::ControlApi& control_api, const Call& call) {
    return alert_response(control_api.alert->end_alert(call.who));
}

}  // namespace headroom::api
