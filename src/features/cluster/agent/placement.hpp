#pragma once

#include "features/cluster/agent/records.hpp"

namespace headroom::cluster {

/// The bitrate that each instance has, with what it is about to take over.
std::map<std::string, std::int64_t> loads_of(const View& view);

/// Whether a node takes outputs.
bool is_taking(const View& view, const std::string& instance);

/// An instance for each output that has no node, or is on one that drains; none where there is no room. The largest
/// goes first: to the node of the name that had it last, room or not, or else to the one that it leaves least full.
/// Every node comes to the same result.
std::map<std::string, std::string> place(const View& view);

}  // namespace headroom::cluster
