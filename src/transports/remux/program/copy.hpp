#pragma once

#include "transports/remux/program/source.hpp"

namespace headroom::remux {

/// Copies the frames of the source into a transport stream, and sends that to the daemon. It never transcodes.
std::optional<Failure> copy(const transports::RemuxOrder& order);

}  // namespace headroom::remux
