#pragma once

#include "daemon/store/state.hpp"
#include "features/cluster/agent/records.hpp"

namespace headroom::cluster {

/// A node's lineup files, and the lineup of the cluster.

/// `before` gives the outputs that have no transport_stream_id the ones that they had.
Result<SharedLineup> share_lineup(const lineup::Loaded& loaded, const mux::Memory& before);
/// The files that a node is to have, whose main file is now that one.
Result<control::Texts> texts_for_node(const SharedLineup& shared, const lineup::Text& own);
Demands demands_of(const lineup::Lineup& lineup);

}  // namespace headroom::cluster
