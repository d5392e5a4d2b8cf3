#pragma once

#include "transports/transport.hpp"

namespace headroom::transports {

Transport satip_transport();

}  // namespace headroom::transports
