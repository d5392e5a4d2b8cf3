#pragma once

#include "config/keys.hpp"

namespace headroom::lineup {

/// The keys of an input that is downloaded: `headers_file`, `variant`, `languages` and `backlog`. They are read after
/// its addresses, and hold for each of those that can use them.
std::vector<Key<Input>> download_rows();

/// The lines of a `headers_file`, checked and without the empty ones and the comments.
Result<std::string> parse_headers(std::string_view text);

}  // namespace headroom::lineup
