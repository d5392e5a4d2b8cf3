#pragma once

#include "core/plan/network_service_list.hpp"

namespace headroom::cluster {

/// The value of the key `directory/OUTPUT`: what the other nodes' tables say of that output. A member that an earlier
/// release did not write reads as its default.
std::string encode(const mux::MultiplexEntry& entry);
mux::MultiplexEntry decode_multiplex_entry(std::string_view value);

}  // namespace headroom::cluster
