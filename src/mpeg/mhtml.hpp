#pragma once

#include "headroom/pages.hpp"

namespace headroom {

/// One MHTML document, gzipped where that is smaller. The page itself is the first part.
Bytes write_page(std::span<const PagePart> parts);

}  // namespace headroom
