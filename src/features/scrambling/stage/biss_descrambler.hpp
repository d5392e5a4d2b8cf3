#pragma once

#include "config/lineup.hpp"
#include "core/input/descrambler.hpp"

namespace headroom::scrambling {

/// The settings hold a Descramble.
std::unique_ptr<mux::Descrambler> make_descrambler(const lineup::Descrambling& descrambling);

}  // namespace headroom::scrambling
