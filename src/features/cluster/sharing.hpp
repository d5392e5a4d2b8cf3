#pragma once

#include <set>

#include "config/lineup.hpp"

namespace headroom::cluster {

/// A main file without the keys that each node of a cluster has for itself: `cluster`, `control` and `state_dir`.
/// Comments stay, unless the file as a whole is in braces or indented.
std::string shared_part(const std::string& text);
/// A shared part with those keys of `own`, which is a main file.
std::string with_own_part(const std::string& shared, const std::string& own);

}  // namespace headroom::cluster
