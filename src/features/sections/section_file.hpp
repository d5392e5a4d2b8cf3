#pragma once

#include <filesystem>

#include "base/result.hpp"
#include "headroom/packet.hpp"

namespace headroom::sections {

/// The sections of a file in which they follow one another. Bytes of 0xFF may stand between them.
Result<std::vector<Bytes>> read_section_file(const std::filesystem::path& file);

}  // namespace headroom::sections
