#pragma once

#include <string>
#include <string_view>

namespace headroom::http {

std::string base64(std::string_view bytes);
/// Empty if the text is not base64.
std::string from_base64(std::string_view text);

}  // namespace headroom::http
