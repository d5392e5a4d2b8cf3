#pragma once

#include "core/plan/selection.hpp"

namespace headroom::mux {

/// Gives Dolby audio the signalling of the output's standard. `component` is still on its input PID.
void convert_signalling(tables::Component& component, const tables::Pmt& source, const Feed& feed,
                        lineup::Standard standard);

/// Applies the language, the stream type and the descriptors of a rule.
void apply_rule(const lineup::ComponentRule& rule, tables::Component& component);

/// Whether the packets of a programme are scrambled. Until they have shown it, its tables are believed.
bool is_scrambled(const Selected& selected);

}  // namespace headroom::mux
