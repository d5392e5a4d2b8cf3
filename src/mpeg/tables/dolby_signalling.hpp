#pragma once

#include "mpeg/audio/dolby_format.hpp"
#include "mpeg/tables/pmt.hpp"

namespace headroom::tables {

/// These two give a component of AC-3 or E-AC-3 the stream type and the descriptor by which the receivers of one
/// standard find it. They leave alone one that has those already. `format` is nothing while no frame has been read.

/// ETSI EN 300 468, annex D.
void signal_dolby_for_dvb(Component& component, bool is_enhanced, const std::optional<audio::DolbyFormat>& format);
/// ATSC A/52, annexes A and G.
void signal_dolby_for_atsc(Component& component, bool is_enhanced, const std::optional<audio::DolbyFormat>& format);

}  // namespace headroom::tables
