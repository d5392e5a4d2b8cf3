#include "api/routes.hpp"

#include "lineup/keys.hpp"

namespace headroom::api {

const std::vector<Route>& routes() {
    using Kind = Route::Kind;
    using OtherToken = Route::OtherToken;
    static const std::vector<std::string_view> event_keys{lineup::kEventKeys.begin(), lineup::kEventKeys.end()};
    // Each is also in openapi.json.
    static const std::vector<Route> table{
        {"GET", "/healthz", get_health, {}, {}, Kind::open},
        {"GET", "/metrics", get_metrics, {}, {}, Kind::json, OtherToken::scraper},
        {"GET", "/openapi.json", get_description, {}, {}, Kind::at_once},
        {"GET", "/api/v1/openapi.json", get_description, {}, {}, Kind::at_once},
        {"GET", "/channels.m3u", get_playlist, {}, {}, Kind::at_once, OtherToken::viewer},
        {"GET", "/channels/{}", get_channel_file, {}, {}, Kind::at_once, OtherToken::viewer},
        {"GET", "/api/v1/channels", get_channels},
        {"GET", "/api/v1/status", get_status},
        {"GET", "/api/v1/overview", get_overview},
        {"GET", "/api/v1/alarms", get_alarms, {"history", "limit", "before"}},
        {"POST", "/api/v1/alarms/{}/ack", acknowledge_alarm, {}, {"note"}},
        {"GET", "/api/v1/lineup", get_lineup},
        {"PUT", "/api/v1/lineup", put_lineup, {"dry_run"}, {}, Kind::lineup},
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
        {"GET", "/api/v1/cluster", get_cluster},
        {"POST", "/api/v1/cluster/nodes/{}/drain", drain_node, {}, {"end_sessions"}},
        {"DELETE", "/api/v1/cluster/nodes/{}/drain", drain_node},
        {"POST", "/api/v1/cluster/outputs/{}/move", move_output, {}, {"to", "end_sessions"}},
        {"GET", "/api/v1/assets", get_assets},
        {"GET", "/api/v1/assets/{}", get_asset},
        {"PUT", "/api/v1/assets/{}", upload_asset, {}, {}, Kind::aside},
        {"DELETE", "/api/v1/assets/{}", remove_upload, {}, {}, Kind::aside},
        {"GET", "/api/v1/assets/{}/packets", get_asset_packets, {}, {}, Kind::aside},
        {"GET", "/api/v1/content", get_all_content, {"find", "limit"}},
        {"GET", "/api/v1/content/{}", get_content},
        {"PUT", "/api/v1/content/{}", put_content, {}, {"file", "assets"}},
        {"DELETE", "/api/v1/content/{}", remove_content},
        {"GET", "/api/v1/sessions", get_sessions},
        {"POST",
         "/api/v1/sessions",
         start_session,
         {},
         {"content", "set_top", "capabilities", "output", "destination", "assets", "position", "paused", "keepalive"}},
        {"GET", "/api/v1/sessions/{}", get_session, {}, {}, Kind::json, OtherToken::set_top},
        {"DELETE", "/api/v1/sessions/{}", end_session, {}, {}, Kind::json, OtherToken::set_top},
        {"POST", "/api/v1/sessions/{}/pause", pause_session, {}, {}, Kind::json, OtherToken::set_top},
        {"POST", "/api/v1/sessions/{}/resume", resume_session, {}, {}, Kind::json, OtherToken::set_top},
        {"POST", "/api/v1/sessions/{}/seek", seek_session, {}, {"position"}, Kind::json, OtherToken::set_top},
        {"POST", "/api/v1/sessions/{}/keepalive", get_session, {}, {}, Kind::json, OtherToken::set_top},
        {"POST", "/api/v1/sessions/{}/requests", request_asset, {}, {"asset"}, Kind::json, OtherToken::set_top},
        {"GET", "/api/v1/sessions/{}/stream", nullptr, {}, {}, Kind::stream, OtherToken::set_top},
        {"PUT", "/api/v1/sessions/{}/assets", override_assets, {}, {"assets"}},
        {"POST", "/api/v1/sessions/{}/commands", send_command, {}, {"command", "data"}},
        {"POST", "/api/v1/messages", post_message, {}, {"text", "name", "output", "service"}},
        {"GET", "/api/v1/guides", get_guides},
        {"PUT", "/api/v1/guides/{}/viewership", put_viewership, {}, {"viewership", "threshold"}},
        {"DELETE", "/api/v1/guides/{}/viewership", remove_viewership},
        {"GET", "/api/v1/guides/{}/pages/{}", get_guide_page, {"at"}, {}, Kind::aside},
        {"GET", "/api/v1/carousels", get_carousels},
        {"GET", "/api/v1/carousels/{}/events", get_events, {}, {}, Kind::json, OtherToken::provider},
        {"POST", "/api/v1/carousels/{}/events", add_event, {}, event_keys, Kind::json, OtherToken::provider},
        {"GET", "/api/v1/carousels/{}/events/{}", get_event, {}, {}, Kind::json, OtherToken::provider},
        {"GET", "/api/v1/carousels/{}/events/{}/page", get_event_page, {}, {}, Kind::aside, OtherToken::provider},
        {"PUT", "/api/v1/carousels/{}/events/{}", put_event, {}, event_keys, Kind::json, OtherToken::provider},
        {"DELETE", "/api/v1/carousels/{}/events/{}", remove_event, {}, {}, Kind::json, OtherToken::provider},
        {"POST", "/api/v1/carousels/{}/events/{}/refresh", refresh_event, {}, {}, Kind::json, OtherToken::provider},
        {"POST", "/api/v1/tags", post_tag, {}, {"tag", "action", "duration"}},
    };
    return table;
}

}  // namespace headroom::api
