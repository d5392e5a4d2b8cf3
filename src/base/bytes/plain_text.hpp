#pragma once

#include <string>
#include <string_view>

/// Turns the bytes of files and web pages into UTF-8. The text in DVB and ATSC tables has its own coding: see text.hpp.
namespace headroom {

inline constexpr std::string_view kUtf8Mark = "\xEF\xBB\xBF";

/// For formats that are always UTF-8, but that editors save with a byte order mark.
std::string_view without_utf8_mark(std::string_view text);

/// The name of the encoding, in lower case, as a browser would choose it. A byte order mark comes first, and then the
/// `declared` encoding if it is a known one. Otherwise the bytes are UTF-8 if they can be, and else Windows-1252.
std::string encoding_of(std::string_view bytes, const std::string& declared = "");

/// The bytes as UTF-8, without a byte order mark. What means nothing in their encoding becomes U+FFFD.
std::string decoded(std::string_view bytes, const std::string& declared = "");

}  // namespace headroom
