#pragma once

#include "config/section.hpp"
#include "core/plan/network_service_list.hpp"

namespace headroom::control {

/// What would confuse a television that scans the network. `entries` has what is known of the outputs' services; for
/// any other output, the lineup's own word is taken.
void warn_of_network(const lineup::Lineup& lineup, mux::NetworkServiceList entries, const lineup::Warn& warn);

/// An output as far as the lineup alone describes it. A service whose number is not named has the number zero.
mux::MultiplexEntry entry_as_written(const lineup::Output& output);

}  // namespace headroom::control
