#pragma once

#include "transports/transport.hpp"

/// The protocols that libavformat speaks for Headroom, in a child process.
namespace headroom::transports {

Transport rtsp_transport();
Transport rtmp_transport();

}  // namespace headroom::transports
