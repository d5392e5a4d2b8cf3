#include "mpeg/tables/text.hpp"

#include <bit>
#include <cctype>
#include <cerrno>
#include <list>
#include <map>
#include <mutex>

#include "base/bytes/encoding.hpp"
#include "base/bytes/wire.hpp"
#include "mpeg/tables/sdt.hpp"

namespace headroom::tables {
namespace {

constexpr std::uint8_t kUtf8Selector = 0x15;
constexpr char32_t kReplacement = 0xFFFD;
constexpr char32_t kEuro = 0x20AC;
constexpr char32_t kLineBreak = 0x8A;
constexpr char32_t kWideControls = 0xE000;  // Tables of more than one byte have the control codes at U+E080.
constexpr const char* kDefaultTable = "ISO_6937";

ByteView view_of(std::string_view text) {
    return {reinterpret_cast<const std::uint8_t*>(text.data()), text.size()};
}

std::u32string to_unicode(ByteView text, const std::string& table) {
    Converter converter{"UTF-32BE", table};
    Bytes wide;
    while (!(text = converter.convert(text, wide)).empty()) {
        // DVB adds the euro sign to ISO 6937.
        Writer{wide}.u32(table == kDefaultTable && text[0] == 0xA4 ? kEuro : kReplacement);
        text = text.subspan(std::min<std::size_t>(table == "UTF-16BE" ? 2 : 1, text.size()));
    }
    std::u32string result;
    for (Reader in{wide}; in.has_more();) {
        result += static_cast<char32_t>(in.u32());
    }
    return result;
}

std::optional<Bytes> from_unicode(std::u32string_view text, const std::string& table) {
    Bytes wide;
    for (const char32_t character : text) {
        Writer{wide}.u32(character);
    }
    Bytes result;
    return Converter{table, "UTF-32BE"}.convert(wide, result).empty() ? std::optional{result} : std::nullopt;
}

std::string printable_utf8(const std::u32string& text) {
    std::u32string kept;
    for (char32_t character : text) {
        if (character >= kWideControls + 0x80 && character <= kWideControls + 0x9F) {
            character -= kWideControls;
        }
        if (character == kLineBreak || character == U'\n') {
            kept += U'\n';
        } else if (character >= 0x20 && (character < 0x7F || character > 0x9F)) {
            kept += character;
        }
    }
    const Bytes utf8 = from_unicode(kept, "UTF-8").value_or(Bytes{});
    return {utf8.begin(), utf8.end()};
}

/// Reads a selector and names its table for iconv.
std::string read_selector(Reader& in) {
    const unsigned selector = in.u8();
    switch (selector) {
        case 0x10:
            return "ISO-8859-" + std::to_string(in.u16());
        case 0x11:
        case 0x14:  // The Big5 subset of ISO 10646.
            return "UTF-16BE";
        case 0x12:
            return "EUC-KR";
        case 0x13:
            return "GB2312";
        case kUtf8Selector:
            return "UTF-8";
        default:
            return selector >= 1 && selector <= 0x0B ? "ISO-8859-" + std::to_string(selector + 4) : "unknown";
    }
}

Charset iso_8859(unsigned part) {
    return {part >= 5 ? Bytes{static_cast<std::uint8_t>(part - 4)} : Bytes{0x10, 0, static_cast<std::uint8_t>(part)}};
}

/// The upper half of one part of ISO 8859, for encoding without a converter for each text.
class NarrowTable {
public:
    explicit NarrowTable(unsigned part) : charset{iso_8859(part)} {
        for (unsigned byte = 0xA0; byte <= 0xFF; ++byte) {
            bytes_[to_unicode(Bytes{static_cast<std::uint8_t>(byte)}, "ISO-8859-" + std::to_string(part)).at(0)] =
                static_cast<std::uint8_t>(byte);
        }
        bytes_.erase(kReplacement);
    }

    std::optional<Bytes> encode(const std::u32string& text) const {
        Bytes narrow(text.size());
        for (std::size_t at = 0; at < text.size(); ++at) {
            const auto found = text[at] < 0xA0 ? bytes_.end() : bytes_.find(text[at]);
            if (text[at] >= 0xA0 && found == bytes_.end()) {
                return std::nullopt;
            }
            narrow[at] = text[at] < 0xA0 ? static_cast<std::uint8_t>(text[at]) : found->second;
        }
        return narrow;
    }

    Charset charset;

private:
    std::map<char32_t, std::uint8_t> bytes_;
};

bool is_labelled(ByteView text) {
    return !text.empty() && text[0] < 0x20;
}

Bytes labelled(const Charset& charset, ByteView text, std::size_t limit) {
    if (limit <= charset.selector.size()) {
        return {};
    }
    std::size_t size = std::min(text.size(), limit - charset.selector.size());
    while (charset.selector == Bytes{kUtf8Selector} && size > 0 && size < text.size() && (text[size] & 0xC0U) == 0x80) {
        --size;
    }
    Bytes result = charset.selector;
    Writer{result}.bytes(text.first(size));
    return result;
}

}  // namespace

std::optional<Charset> Charset::named(std::string_view name) {
    std::string plain;
    for (const unsigned char letter : name) {
        if (std::isalnum(letter) != 0) {
            plain += static_cast<char>(std::tolower(letter));
        }
    }
    if (plain == "utf8" || plain == "iso6937") {
        return plain == "utf8" ? Charset{{kUtf8Selector}} : Charset{};
    }
    constexpr std::array<unsigned, 9> kLatinParts{1, 2, 3, 4, 9, 10, 13, 14, 15};
    for (std::size_t latin = 1; latin <= kLatinParts.size(); ++latin) {
        if (plain == "latin" + std::to_string(latin)) {
            return iso_8859(kLatinParts[latin - 1]);
        }
    }
    for (unsigned part = 1; part <= 15; ++part) {
        if (part != 12 && plain == "iso8859" + std::to_string(part)) {
            return iso_8859(part);
        }
    }
    const auto is_plain = [](unsigned char each) { return std::isalnum(each) != 0 || each == '-' || each == '_'; };
    if (plain.empty() || !std::ranges::all_of(name, is_plain) || !Converter{"UTF-32BE", std::string{name}}.known()) {
        return std::nullopt;
    }
    // A converter that stays open keeps its table loaded, so that no packet thread reads it from disk.
    static std::mutex mutex;
    static std::map<std::string, Converter> kept;
    const std::scoped_lock lock{mutex};
    kept.try_emplace(plain, "UTF-32BE", std::string{name});
    return Charset{.foreign = std::string{name}};
}

std::string decode_text(ByteView text, const Charset& unlabelled) {
    if (is_labelled(text)) {
        Reader in{text};
        const std::string table = read_selector(in);
        return in.ok() ? printable_utf8(to_unicode(in.rest(), table)) : "";
    }
    if (!unlabelled.foreign.empty()) {
        return printable_utf8(to_unicode(text, unlabelled.foreign));
    }
    Reader selector{unlabelled.selector};
    return printable_utf8(to_unicode(text, selector.has_more() ? read_selector(selector) : kDefaultTable));
}

Bytes encode_text(std::string_view utf8, std::size_t limit) {
    if (std::ranges::all_of(utf8, [](char each) { return each >= 0x20 && each < 0x7F; })) {
        return labelled({}, view_of(utf8), limit);
    }
    std::u32string text = characters_of(utf8);
    std::erase_if(text, [](char32_t c) { return c != U'\n' && (c < 0x20 || (c >= 0x7F && c <= 0x9F)); });
    const bool ascii = std::ranges::all_of(text, [](char32_t c) { return c < 0x80; });
    std::ranges::replace(text, U'\n', kLineBreak);
    static const std::array tables{NarrowTable{9}, NarrowTable{15}, NarrowTable{2},
                                   NarrowTable{5}, NarrowTable{7},  NarrowTable{13}};
    for (const NarrowTable& table : tables) {
        if (const auto narrow = table.encode(text)) {
            return labelled(ascii ? Charset{} : table.charset, *narrow, limit);
        }
    }
    std::ranges::replace(text, kLineBreak, kWideControls + kLineBreak);
    Bytes wide;
    for (const char32_t character : text) {
        const unsigned more = character < 0x80 ? 0 : character < 0x800 ? 1 : character < 0x10000 ? 2 : 3;
        wide.push_back(static_cast<std::uint8_t>((more == 0 ? 0 : 0xFF80U >> more) | character >> (6 * more)));
        for (unsigned left = more; left-- > 0;) {
            wide.push_back(static_cast<std::uint8_t>(0x80U | (character >> (6 * left) & 0x3FU)));
        }
    }
    return labelled({{kUtf8Selector}}, wide, limit);
}

Bytes take_text(Bytes& encoded, std::size_t limit) {
    const std::ptrdiff_t label = !is_labelled(encoded) ? 0 : encoded[0] == 0x10 ? 3 : 1;
    Bytes piece = labelled({{encoded.begin(), encoded.begin() + label}}, ByteView{encoded}.subspan(label), limit);
    if (piece.size() == encoded.size()) {
        encoded.clear();
    } else if (!piece.empty()) {
        encoded.erase(encoded.begin() + label, encoded.begin() + std::ssize(piece));
    }
    return piece;
}

Bytes label_text(ByteView text, const Charset& unlabelled, std::size_t limit) {
    const bool ascii = std::ranges::all_of(text, [](std::uint8_t byte) { return byte < 0x80; });
    if (!unlabelled.foreign.empty() && !is_labelled(text)) {
        return encode_text(decode_text(text, unlabelled), limit);
    }
    return labelled(ascii || is_labelled(text) ? Charset{} : unlabelled, text, limit);
}

Bytes to_utf16(std::string_view utf8) {
    Bytes wide;
    for (const char32_t each : characters_of(utf8)) {
        each < 0x10000 ? Writer{wide}.u16(each)
                       : Writer{wide}.u16(0xD7C0 + (each >> 10U)).u16(0xDC00 + (each & 0x3FFU));
    }
    return wide;
}

std::string from_utf16(ByteView text) {
    return printable_utf8(to_unicode(text, "UTF-16BE"));
}

void keep_charsets_loaded() {
    [[maybe_unused]] static const std::list<Converter> kept = [] {
        std::list<Converter> converters;
        for (const char* table : {kDefaultTable, "UTF-16BE", "EUC-KR", "GB2312"}) {
            converters.emplace_back("UTF-32BE", table);
        }
        for (int part = 1; part <= 16; ++part) {
            converters.emplace_back("UTF-32BE", "ISO-8859-" + std::to_string(part));
        }
        return converters;
    }();
}

std::u32string characters_of(std::string_view utf8) {
    std::u32string characters;
    characters.reserve(utf8.size());
    while (!utf8.empty()) {
        characters += take_character(utf8).value_or(kReplacement);
    }
    return characters;
}

std::string_view shortened(std::string_view utf8, std::size_t limit) {
    while (limit > 0 && limit < utf8.size() && (utf8[limit] & 0xC0) == 0x80) {
        --limit;
    }
    return utf8.substr(0, limit);
}

}  // namespace headroom::tables
