#pragma once

#include <string>

#include "base/net/url.hpp"
#include "headroom/pages.hpp"

namespace headroom::http {

/// The types, character sets and file names of a page's parts.
bool is_html(const PagePart& part);
bool is_css(const PagePart& part);

/// By the ending of a file's name.
std::string type_of_file(std::string_view name);

/// Of HTML or CSS, in lower case: by its byte order mark, its type or its own word, or else UTF-8 if it can be that.
std::string charset_of(const PagePart& part);
/// In UTF-8.
std::string text_of_part(const PagePart& part);
/// The text with a byte order mark, which overrides any other encoding that it declares.
Bytes marked_as_utf8(std::string_view text);

/// Where a URL lies in a folder, as `HOST/PATH`. `/` is `index.html`, and a query adds a digest to the name.
std::string file_of(const Url& url);

}  // namespace headroom::http
