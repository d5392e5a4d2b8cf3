#pragma once

#include "core/plan/plan.hpp"

namespace headroom::engine {

/// What the network's service list says of an output with this plan, but for the flags of guides from inputs.
mux::MultiplexEntry multiplex_entry(const lineup::Output& output, const mux::Plan& plan);

/// The same for a passthrough with a `delivery`, by the tables of its input. Nothing until that has a PAT.
std::optional<mux::MultiplexEntry> passthrough_entry(const lineup::Output& output, const mux::Source& source);

}  // namespace headroom::engine
