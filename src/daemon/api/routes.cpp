#include "daemon/api/routes.hpp"

#include <vector>

#include "daemon/api/message.hpp"
#include "daemon/control_api.hpp"
#include "daemon/feature.hpp"

namespace headroom::api {

namespace {

std::vector<Route> core_routes() {
    using Kind = Route::Kind;
    // While the daemon has no tokens, any user of the machine may scrape the metrics.
    const auto without_tokens = [](control::ControlApi&, const Head&, bool has_tokens) { return !has_tokens; };
    return {
        {"GET", "/healthz", get_health, {}, {}, Kind::open},
        {.method = "GET", .path = "/metrics", .handler = get_metrics, .is_open_to = without_tokens},
        {"GET", "/openapi.json", get_description, {}, {}, Kind::at_once},
        {"GET", "/api/v1/openapi.json", get_description, {}, {}, Kind::at_once},
        {"GET", "/api/v1/status", get_status},
        {"GET", "/api/v1/overview", get_overview},
        {"GET", "/api/v1/scan", get_scan},
        {"GET", "/api/v1/alarms", get_alarms, {"history", "limit", "before"}},
        {"POST", "/api/v1/alarms/{}/ack", acknowledge_alarm, {}, {"note"}},
        {"GET", "/api/v1/lineup", get_lineup},
        {"PUT", "/api/v1/lineup", put_lineup, {"dry_run"}, {}, Kind::lineup},
        {"GET", "/api/v1/lineup/files", get_included_files},
        {"GET", "/api/v1/lineup/files/{}", get_included_file},
        {"PUT", "/api/v1/lineup/files/{}", put_lineup, {"dry_run"}, {}, Kind::lineup},
        {"POST", "/api/v1/reload", reload_lineup, {"dry_run"}},
        {"POST", "/api/v1/rollback", roll_back_lineup, {"dry_run"}},
        {"GET", "/api/v1/inputs", get_inputs},
        {"GET", "/api/v1/inputs/{}", get_input},
        {"GET", "/api/v1/inputs/{}/history", get_input_history, {"seconds"}},
        {"POST", "/api/v1/inputs/{}/switch", switch_input, {}, {"to"}},
        {"POST", "/api/v1/inputs/{}/resync", resync_input},
        {"GET", "/api/v1/outputs", get_outputs},
        {"GET", "/api/v1/outputs/{}", get_output},
        {"GET", "/api/v1/outputs/{}/history", get_output_history, {"seconds"}},
        {"POST", "/api/v1/outputs/{}/services/{}/switch", switch_service, {}, {"to"}},
        {"GET", "/api/v1/alert", get_alert},
        {"POST", "/api/v1/alert", start_alert, {}, {"timeout"}},
        {"DELETE", "/api/v1/alert", end_alert},
        {"GET", "/api/v1/stream", nullptr, {}, {}, Kind::stream},
    };
}

}  // namespace

const std::vector<Route>& routes() {
    static const auto table = [] {
        std::vector<Route> all = core_routes();
        for (const control::Feature* feature : control::all_features()) {
            if (feature->add_routes != nullptr) {
                feature->add_routes(all);
            }
        }
        return all;
    }();
    return table;
}

}  // namespace headroom::api
