#pragma once

#include "core/plan/selection.hpp"

namespace headroom::mux {

/// Fills in what viewers see of a service whose PMT is planned: its SDT entry, name, type and channel.
/// The lineup's word wins over the input's, and while the input has no SDT or VCT, its last word holds.
void describe(const Selected& selected, lineup::Standard standard, const LastKnownPsi& known, PlannedService& service);

/// Keeps what the inputs say of these programmes, and what those that say nothing said last.
void note_descriptions(const std::vector<Selected>& selection, const Sources& sources, LastKnownPsi& known);

}  // namespace headroom::mux
