#pragma once

#include "config/keys.hpp"
#include "config/lineup.hpp"


namespace headroom::lineup {

inline constexpr std::size_t kMaxRules = 256;  ///< In any one list of PIDs, components or descriptors.

/// These refuse numbers and PIDs that the output asks for twice.
const Keys<Service>& service_keys();
const Keys<Pass>& pass_keys();
void read_services(const Given& given, Output& output);

}  // namespace headroom::lineup
