#pragma once

#include <string>
#include <vector>

#include "base/io/unique_fd.hpp"

/// Looks up host names. Both functions block, but for ten seconds at most.
namespace headroom::io {

/// The numeric addresses of a name, of which there is at least one. A numeric address stands for itself.
Result<std::vector<std::string>> resolve_all(const std::string& name, const Cancelled& cancelled = {});

/// One of them; of several, another at each turn.
Result<std::string> resolve(const std::string& name, std::size_t turn = 0, const Cancelled& cancelled = {});

}  // namespace headroom::io
