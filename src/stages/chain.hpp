#pragma once

#include <memory>

#include "mux/stage.hpp"

namespace headroom::stages {

using Chain = std::vector<std::unique_ptr<mux::Stage>>;

/// The stages of an output, in the order in which they run.
Chain make_chain(const lineup::Output& output);

}  // namespace headroom::stages
