#pragma once

#include "mux/selection.hpp"

namespace headroom::mux {

/// Fills in what viewers see of a service whose PMT is planned: its SDT entry, name, type and channel.
/// The lineup's word wins over the input's.
void describe(const Selected& selected, lineup::Standard standard, PlannedService& service);

}  // namespace headroom::mux
