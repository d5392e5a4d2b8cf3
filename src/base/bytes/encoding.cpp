#include "base/bytes/encoding.hpp"

#include <algorithm>
#include <bit>
#include <cstdint>

#include "base/bytes/wire.hpp"

namespace headroom {

std::optional<char32_t> take_character(std::string_view& utf8) {
    constexpr std::array<char32_t, 5> kLeast{0, 0, 0x80, 0x800, 0x10000};
    const auto first = static_cast<std::uint8_t>(utf8[0]);
    const std::size_t size = std::countl_one(first);
    bool is_sound = size == 0 || (size >= 2 && size <= 4 && size <= utf8.size());
    char32_t character = first & (0x7FU >> size);
    for (std::size_t at = 1; is_sound && at < size; ++at) {
        is_sound = (utf8[at] & 0xC0) == 0x80;
        character = character << 6U | (utf8[at] & 0x3FU);
    }
    is_sound = is_sound && character >= kLeast[size] && character <= 0x10FFFF && character >> 11U != 0x1B;
    utf8.remove_prefix(is_sound && size > 0 ? size : 1);
    return is_sound ? std::optional{character} : std::nullopt;
}

bool is_utf8(std::string_view text) {
    while (!text.empty()) {
        if ((text[0] & 0x80) == 0) {
            text.remove_prefix(1);
        } else if (!take_character(text)) {
            return false;
        }
    }
    return true;
}

std::optional<std::string> to_utf8(std::string_view text, const std::string& encoding) {
    Converter converter{"UTF-8", encoding};
    if (!converter.known()) {
        return std::nullopt;
    }
    Bytes utf8;
    for (ByteView rest = bytes_of(text); !(rest = converter.convert(rest, utf8)).empty();) {
        Writer{utf8}.bytes(bytes_of("\uFFFD"));
        rest = rest.subspan(std::min<std::size_t>(encoding.starts_with("utf-16") ? 2 : 1, rest.size()));
    }
    return std::string{text_of(utf8)};
}

}  // namespace headroom
