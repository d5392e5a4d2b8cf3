#pragma once

#include "features/carousel/pages/html_parser.hpp"

namespace headroom::carousel {

/// The only argument of a program that is to be the parser of another.
inline constexpr std::string_view kParserArgument = "--html-parser";

/// From now on, HTML is parsed by this same program in processes of its own, so that no page can end this one.
void parse_in_other_processes();
/// What such a process does until its input ends. Gives the exit status.
int serve_as_parser();

/// As `parse_html`. Any thread may call it.
Result<std::vector<Spot>> find_spots(std::string_view text);

}  // namespace headroom::carousel
