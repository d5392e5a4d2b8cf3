#pragma once

#include "config/difference.hpp"
#include "core/engine/status.hpp"
#include "core/plan/plan.hpp"
#include "daemon/reload/budget.hpp"

/// What is likely to go wrong with a lineup that is valid.
namespace headroom::control {

/// Each is one printable line that starts with its subject.
std::vector<std::string> warnings_for(const lineup::Lineup& before, const lineup::Lineup& after,
                                      const lineup::Broadcast& on_air,
                                      const std::vector<engine::InputStatus>& inputs = {},
                                      const std::vector<Budget>& budgets = {});

/// `cannot read FILE: CAUSE`, if that is so. It opens nothing.
std::optional<std::string> why_unreadable(const std::filesystem::path& file);

/// The bitrate of an output's tables, with this plan and that many services more.
double tables_rate(const lineup::Network& network, lineup::Output output, const mux::Plan& plan, int unplanned);

}  // namespace headroom::control
