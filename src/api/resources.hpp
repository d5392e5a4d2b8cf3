#pragma once

#include "api/call.hpp"

/// What answers each route of routes.cpp.
namespace headroom::api {

using Handler = Response(control::ControlApi& control_api, const Call& call);

Handler get_health, get_description;
Handler get_metrics;
Handler get_status, get_inputs, get_input, switch_input, resync_input, get_outputs, get_output, switch_service;
Handler get_overview, get_input_history, get_output_history;
Handler get_alarms, acknowledge_alarm;
Handler get_lineup, put_lineup, reload_lineup, roll_back_lineup;
Handler get_alert, start_alert, end_alert;
Handler get_assets, get_asset, upload_asset, remove_upload, get_asset_packets;
Handler get_all_content, get_content, put_content, remove_content;
Handler get_sessions, start_session, get_session, end_session, pause_session, resume_session, seek_session;
Handler request_asset, override_assets, send_command;
Handler get_cluster, drain_node, move_output;
Handler post_message;
Handler get_guides, put_viewership, remove_viewership, get_guide_page;
Handler get_channels, get_playlist, get_channel_file;
Handler get_carousels, get_events, add_event, get_event, get_event_page, put_event, remove_event, refresh_event,
    post_tag;

}  // namespace headroom::api
