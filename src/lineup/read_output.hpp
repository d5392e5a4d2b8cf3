#pragma once

#include "lineup/field.hpp"
#include "lineup/lineup.hpp"

namespace headroom::lineup {

/// Reads one output, and checks it against the inputs and the outputs that the lineup has so far.
/// Its transport_stream_id is left out if it gives none.
struct ReadOutput {
    Output output;
    bool has_transport_stream_id = false;
};
ReadOutput read_output(const Field& field, const Lineup& lineup);

std::optional<Address> read_address(const Field& field, Direction direction);

}  // namespace headroom::lineup
