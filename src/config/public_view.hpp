#pragma once

#include "config/read.hpp"

namespace headroom::lineup {

/// The main file of a lineup that has been loaded, as those may see it who must not learn its secrets. It is written
/// anew from the parsed values, so it has no comments, and each address is as the status shows it.
std::string public_view(const Loaded& loaded);

}  // namespace headroom::lineup
