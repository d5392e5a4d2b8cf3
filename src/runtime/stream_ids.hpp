#pragma once

#include "config/lineup.hpp"
#include "core/plan/memory.hpp"

namespace headroom::runtime {

/// Gives each output that names no transport_stream_id the one that it had, or else the lowest that is free.
/// True if that changed the memory.
bool settle_stream_ids(lineup::Lineup& lineup, mux::Memory& memory);

}  // namespace headroom::runtime
