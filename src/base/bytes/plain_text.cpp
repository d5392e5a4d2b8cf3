#include "base/bytes/plain_text.hpp"

#include "base/bytes/encoding.hpp"

namespace headroom {

std::string_view without_utf8_mark(std::string_view text) {
    return text.substr(text.starts_with(kUtf8Mark) ? kUtf8Mark.size() : 0);
}

std::string encoding_of(std::string_view bytes, const std::string& declared) {
    for (const auto& [mark, encoding] :
         {std::pair{kUtf8Mark, "utf-8"}, {"\xFF\xFE", "utf-16le"}, {"\xFE\xFF", "utf-16be"}}) {
        if (bytes.starts_with(mark)) {
            return encoding;
        }
    }
    if (declared.empty() || !to_utf8("", declared)) {
        return is_utf8(bytes) ? "utf-8" : "windows-1252";
    }
    // The WHATWG Encoding Standard makes these names mean Windows-1252.
    const bool is_latin = declared == "iso-8859-1" || declared == "latin1" || declared.ends_with("ascii");
    return is_latin ? "windows-1252" : declared;
}

std::string decoded(std::string_view bytes, const std::string& declared) {
    const std::string text = to_utf8(bytes, encoding_of(bytes, declared)).value_or("");
    return std::string{without_utf8_mark(text)};
}

}  // namespace headroom
