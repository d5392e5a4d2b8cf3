#pragma once

#include "lineup/field.hpp"
#include "lineup/lineup.hpp"

namespace headroom::lineup {

/// The name of the input that the field refers to.
std::string read_input_name(const Field& field, const Lineup& lineup);

/// Reads an output's `services` and `pass` into it, and refuses numbers and PIDs that are asked for twice.
void read_services(const Mapping& keys, const Lineup& lineup, Output& output);

}  // namespace headroom::lineup
