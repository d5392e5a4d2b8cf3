#pragma once

#include "lineup/reading.hpp"

namespace headroom::lineup {

/// It comes after the inputs, the outputs and `control`.
Zap read_zap(const Field& field, Reading& reading);

}  // namespace headroom::lineup
