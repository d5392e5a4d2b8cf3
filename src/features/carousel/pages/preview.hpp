#pragma once

#include <headroom/pages.hpp>

#include "base/result.hpp"
#include "headroom/packet.hpp"

namespace headroom::carousel {

/// A page as one HTML text in UTF-8, with its parts within it as `data:` URLs. Its links lead nowhere.
Result<std::string> as_one_document(ByteView page);

}  // namespace headroom::carousel
