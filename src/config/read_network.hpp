#pragma once

#include "config/keys.hpp"

namespace headroom::lineup {

const Keys<Network>& network_keys();

/// Reads all but `others`, which needs the standard of the outputs.
void read_network(const Field& field, Reading& reading);
/// Call it after the outputs have been read.
void read_other_multiplexes(const Field& network, Reading& reading);

}  // namespace headroom::lineup
