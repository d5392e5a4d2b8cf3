#pragma once

#include <optional>
#include <string_view>

namespace headroom::lineup {

struct Unclosed {
    int line = 0;
    char opener = 0;  ///< A quotation mark, a bracket or a brace.
};

/// The first of those that is likely to lack its partner. A YAML parser notices that only on some later line. Ask only
/// about text that the parser has refused, since valid YAML may continue a quotation on the next line.
std::optional<Unclosed> find_unclosed(std::string_view text);

}  // namespace headroom::lineup
