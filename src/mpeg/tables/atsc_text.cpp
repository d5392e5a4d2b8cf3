#include "mpeg/tables/atsc_text.hpp"

#include "base/bytes/wire.hpp"
#include "mpeg/tables/text.hpp"

namespace headroom::tables {

AtscString read_atsc_string(ByteView structure) {
    constexpr unsigned kLastPageMode = 0x33;
    constexpr unsigned kUtf16Mode = 0x3F;
    Reader in{structure};
    if (in.u8() == 0) {
        return {};
    }
    const std::string language{text_of(in.bytes(3))};
    Bytes wide;
    for (unsigned segments = in.u8(); segments > 0 && in.ok(); --segments) {
        const bool is_compressed = in.u8() != 0;
        const unsigned mode = in.u8();
        for (const std::uint8_t byte : in.sized8()) {
            if (!is_compressed && mode <= kLastPageMode) {
                Writer{wide}.u8(mode).u8(byte);
            } else if (!is_compressed && mode == kUtf16Mode) {
                wide.push_back(byte);
            }
        }
    }
    return {language, from_utf16(wide)};
}

void write_atsc_string(const std::string& language, const std::string& text, std::size_t room, Bytes& bytes) {
    const std::u32string characters = characters_of(text);
    const bool is_wide = std::ranges::any_of(characters, [](char32_t each) { return each > 0xFF; });
    std::vector<Bytes> segments(1);
    room -= 4 + 3;
    for (std::size_t at = 0; at < characters.size() && room >= 3 + 4; ++at) {
        if (segments.back().size() > 250) {
            segments.emplace_back();
            room -= 3;
        }
        const char32_t each = characters[at];
        Writer out{segments.back()};
        !is_wide         ? out.u8(each)
        : each < 0x10000 ? out.u16(each)
                         : out.u16(0xD7C0 + (each >> 10U)).u16(0xDC00 + (each & 0x3FFU));
        room -= !is_wide ? 1 : each < 0x10000 ? 2 : 4;
    }
    Writer out{bytes};
    out.bytes(bytes_of(language)).u8(segments.size());
    for (const Bytes& segment : segments) {
        out.u8(0).u8(is_wide ? 0x3F : 0).sized8(segment);
    }
}

Bytes encode_atsc_string(const AtscString& string, std::size_t room) {
    Bytes bytes;
    if (!string.text.empty()) {
        bytes.push_back(1);
        write_atsc_string(string.language.size() == 3 ? string.language : "eng", string.text, room - 1, bytes);
    }
    return bytes;
}

}  // namespace headroom::tables
