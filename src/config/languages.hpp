#pragma once

#include <string>
#include <string_view>

#include "base/result.hpp"

namespace headroom::lineup {

/// The ISO 639-2 code for `de`, `de_AT`, `de-AT`, `deu` or `ger`, in its bibliographic form. Empty if it is none.
std::string language_code(std::string_view tag);
/// The same for a language that somebody has typed.
Result<std::string> parse_language_tag(std::string_view text);

}  // namespace headroom::lineup
