#pragma once

#include "core/plan/selection.hpp"

namespace headroom::mux {

/// Fills in what viewers see of a service whose PMT is planned: its SDT entry, name, type and channel.
/// The lineup's word wins over the input's, and while the input has no SDT or VCT, its last word holds.
void describe(const Selected& selected, lineup::Standard standard, const LastKnownPsi& known, PlannedService& service,
              Plan& plan);

/// The service_type that fits a programme's components. `given` is that of its SDT, which holds unless it calls radio
/// television. `carried` is the PMT without the components that are dropped.
std::uint8_t service_type_of(const tables::Pmt& carried, const tables::Pmt& source, const InputTables& input,
                             std::optional<std::uint8_t> given);

/// Keeps what the inputs say of these programmes, and what those that say nothing said last.
void note_descriptions(const std::vector<Selected>& selection, const Sources& sources, LastKnownPsi& known);

}  // namespace headroom::mux
