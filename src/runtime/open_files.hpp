#pragma once

#include "config/lineup.hpp"

namespace headroom::runtime {

/// Finds the files of `next` that outputs of `running` are writing, and gives them the paths that they have there, so
/// that a worker can tell them without asking a disk.
void take_over_files(const lineup::Lineup& running, lineup::Lineup& next);

}  // namespace headroom::runtime
