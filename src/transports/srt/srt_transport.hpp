#pragma once

#include "transports/transport.hpp"

namespace headroom::transports {

Transport srt_transport();

}  // namespace headroom::transports
