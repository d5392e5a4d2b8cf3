#pragma once

#include "config/read.hpp"

/// One top-level key of a main file, whatever is wrong with the rest, even its YAML. No other file is read.
namespace headroom::lineup {

/// It fails if the section itself is wrong.
Result<std::optional<Control>> salvage_control(const Text& main);
/// These two are empty if the key is missing or wrong.
std::filesystem::path salvage_state_dir(const Text& main);
std::vector<Pattern> salvage_include(const Text& main);

}  // namespace headroom::lineup
