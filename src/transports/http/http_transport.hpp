#pragma once

#include "transports/transport.hpp"

namespace headroom::transports {

Transport http_transport();
Transport https_transport();

}  // namespace headroom::transports
