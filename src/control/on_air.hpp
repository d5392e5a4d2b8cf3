#pragma once

#include "engine/status.hpp"
#include "lineup/difference.hpp"

namespace headroom::control {

/// What is being sent, in the form that a comparison of two lineups needs. `alert` says whether one is active.
lineup::Broadcast broadcast_of(const engine::Status& status, bool alert);

}  // namespace headroom::control
