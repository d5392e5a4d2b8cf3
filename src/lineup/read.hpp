#pragma once

#include "lineup/lineup.hpp"

namespace headroom::lineup {

/// Reads and checks a lineup. A failure has a line for each fault, as `file:line: key: cause`.
Result<Lineup> load(const std::filesystem::path& file);

/// The same for text in memory; `file` names it, and relative paths start at its folder.
Result<Lineup> read(const std::string& text, const std::filesystem::path& file);

}  // namespace headroom::lineup
