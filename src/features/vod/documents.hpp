#pragma once

#include "base/json/json.hpp"
#include "features/vod/on_demand.hpp"
#include "features/vod/sessions/session.hpp"

namespace headroom::vod {

/// Their keys are a contract; openapi.json describes them.
json::object content_json(const ContentView& content);
json::object session_json(const SessionView& session);

}  // namespace headroom::vod
