#pragma once

#include <vector>

#include "base/result.hpp"
#include "features/carousel/pages/references.hpp"

namespace headroom::carousel {

/// A stretch of HTML that holds references.
struct Spot {
    enum class Form : std::uint8_t { url, srcset, style_attribute, style_sheet };

    std::size_t offset = 0;
    std::size_t size = 0;  ///< With an attribute's quotation marks.
    Form form = Form::url;
    Use use = Use::part;
    std::string value;
};

/// In the order of the document, but that a base comes first. Gumbo aborts on some HTML, and takes gigabytes for some,
/// so a program that meets strange pages calls this only through `find_spots`.
std::vector<Spot> parse_html(std::string_view text);

}  // namespace headroom::carousel
