#pragma once

#include <set>

#include "config/difference.hpp"
#include "config/keys.hpp"

/// What each kind of change costs the services that it reaches.
namespace headroom::lineup {

/// By the names of the inputs that both lineups have.
using InputEffects = std::map<std::string, Effect>;

/// `on_air` is a place in the old input's addresses.
Effect input_effect(const Input& before, const Input& after, std::size_t on_air);
Effect output_effect(const Output& before, const Output& after);
Effect entry_effect(const Service& before, const Service& after);
/// Through the backup or slate that a service is on, if any.
Effect stand_in_effect(const OnAir& service, const Service& before, const Service& after, const InputEffects& inputs);
/// Through an alert that is active.
Effect alert_effect(const OnAir& service, const Output& before, const Output& after, const InputEffects& inputs);

}  // namespace headroom::lineup
