#pragma once

#include "config/keys.hpp"
#include "config/lineup.hpp"
#include "config/schema.hpp"

namespace headroom::lineup {

/// These read `redundant` and `fec`, once the addresses have been read.
void read_input_twin(const Given& given, Input& input);
void read_input_fec(const Given& given, Input& input);
void read_output_twin(const Given& given, Output& output);
void read_output_fec(const Given& given, Output& output);

const Keys<Fec>& fec_keys();
/// A flag, `COLUMNSxROWS` or a mapping.
Schema fec_schema();

}  // namespace headroom::lineup
