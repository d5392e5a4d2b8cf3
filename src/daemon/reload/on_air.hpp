#pragma once

#include "config/difference.hpp"
#include "core/engine/status.hpp"

namespace headroom::control {

/// What is being sent under the first lineup, and what the planner would make of the second. `alert` says whether one
/// is active.
lineup::Broadcast broadcast_of(const engine::Status& status, bool alert, const lineup::Lineup& before,
                               const lineup::Lineup& after);

}  // namespace headroom::control
