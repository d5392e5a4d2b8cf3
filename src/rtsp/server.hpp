#pragma once

#include "control/control_api.hpp"

namespace headroom::rtsp {

/// The RTSP server, on a thread of its own from when it first listens.
std::unique_ptr<control::SessionFront> make_server(control::ControlApi& control_api);

}  // namespace headroom::rtsp
