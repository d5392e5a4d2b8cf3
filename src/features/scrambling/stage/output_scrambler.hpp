#pragma once

#include "core/stage/scrambler.hpp"

namespace headroom::scrambling {

std::unique_ptr<mux::Scrambler> make_scrambler();

}  // namespace headroom::scrambling
