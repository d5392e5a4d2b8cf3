#pragma once

#include <filesystem>
#include <vector>

#include "base/result.hpp"

namespace headroom::http {

/// The tokens of a file, which has one on each line that is neither blank nor a comment. There is at least one.
Result<std::vector<std::string>> read_tokens(const std::filesystem::path& file);

}  // namespace headroom::http
