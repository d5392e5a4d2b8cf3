#pragma once

#include <pugixml.hpp>
#include <string>

namespace headroom::guide {

/// An element's text in UTF-8, with that of the elements within it. Runs of white space become one; in a synopsis, one
/// with a line break stays that. What a web page would mean by a reference is taken.
std::string text_in(const pugi::xml_node& node, std::size_t limit, bool keeps_lines = false);

}  // namespace headroom::guide
