#pragma once

#include "daemon/api/call.hpp"

/// What answers each route of routes.cpp.
namespace headroom::api {

using Handler = Response(control::ControlApi& control_api, const Call& call);

Handler get_health, get_description;
Handler get_metrics;
Handler get_status, get_inputs, get_input, switch_input, resync_input, get_outputs, get_output, switch_service;
Handler get_overview, get_scan, get_input_history, get_output_history;
Handler get_alarms, acknowledge_alarm;
Handler get_lineup, get_included_files, get_included_file, put_lineup, reload_lineup, roll_back_lineup;
Handler get_alert, start_alert, end_alert;
}  // namespace headroom::api
