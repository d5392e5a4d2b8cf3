#pragma once

#include <boost/json/value.hpp>

#include "base/result.hpp"

/// `ctl why`: what the status says of a service, in order from its output back to its input. It judges nothing itself.
namespace headroom::cli {

/// `wanted` is a name, a number, or OUTPUT/NUMBER. It throws if the status has another shape.
Result<boost::json::value> trace_service(const boost::json::value& status, const std::string& wanted);
std::string show_trace(const boost::json::value& trace);

}  // namespace headroom::cli
