#pragma once

#include <string_view>

#include "base/result.hpp"

namespace headroom::guide {

/// Seconds since 1970 for `YYYYMMDDhhmmss` or any leading part of it, also with the marks of ISO 8601, and a zone as an
/// offset or a name. Without a zone it is UTC.
Result<std::int64_t> parse_xmltv_time(std::string_view text);

}  // namespace headroom::guide
