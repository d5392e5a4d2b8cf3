#pragma once

#include <memory>

#include "daemon/api/limits.hpp"
#include "daemon/control_api.hpp"

/// The daemon's HTTP side. docs/reference/api.md describes it.
namespace headroom::api {

/// It listens once it is configured. Destroy it before the daemon, whose queued tasks may then be run or dropped.
std::unique_ptr<control::Frontend> make_frontend(control::ControlApi& control_api, const Limits& limits = {});

}  // namespace headroom::api
