#pragma once

#include "transports/transport.hpp"

namespace headroom::transports {

/// A character device or a FIFO.
Transport asi_transport();

}  // namespace headroom::transports
