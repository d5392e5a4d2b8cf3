#pragma once

#include "daemon/store/sqlite.hpp"
#include "daemon/store/state.hpp"

/// A State as tables. Faults are left in the connection.
namespace headroom::control {

/// The steps from an empty database to today's schema, whose version is their number.
std::span<const std::string_view> migrations();

State read_state(Sqlite& database);
void write_state(Sqlite& database, const State& state, const StateChanges& changes);

}  // namespace headroom::control
