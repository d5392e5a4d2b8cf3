#pragma once

#include "config/lineup.hpp"

namespace headroom::control {

/// Fails if this process may not open as many files and sockets as the lineup needs.
std::optional<Failure> check_descriptor_limit(const lineup::Lineup& lineup);

}  // namespace headroom::control
