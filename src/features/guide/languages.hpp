#pragma once

#include <string>

namespace headroom::guide {

/// The ISO 639-2 code for `de`, `de_AT`, `de-AT`, `deu` or `ger`, in its bibliographic form. Empty if it is none.
std::string language_code(std::string_view tag);

}  // namespace headroom::guide
