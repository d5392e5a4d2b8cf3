#pragma once

#include "config/reading.hpp"

namespace headroom::lineup {

/// Adds the patterns of `include`, and the texts of their files, to `loaded`, which has the main file's.
void read_includes(const Field& field, const ReadOptions& options, Reading& reading, Loaded& loaded);

/// Keeps outputs away from a lineup's files, and from making more that it would include.
void protect_files(const Loaded& loaded, Places& places);

}  // namespace headroom::lineup
