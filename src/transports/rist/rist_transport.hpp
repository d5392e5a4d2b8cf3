#pragma once

#include "transports/transport.hpp"

namespace headroom::transports {

Transport rist_transport();

}  // namespace headroom::transports
