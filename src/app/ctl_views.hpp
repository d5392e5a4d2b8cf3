#pragma once

#include <string>
#include <string_view>

#include "base/json/json.hpp"
#include "cli/daemon_client.hpp"

/// The core's replies as text for people. Each throws if a reply has another shape.
namespace headroom::cli {

View show_status, show_service, show_change, show_alert;
View show_inputs, show_outputs, show_alarms;  ///< These take a list, or one of its entries.

/// One of the stream's.
std::string show_event(std::string_view type, const json::value& data);

}  // namespace headroom::cli
