#pragma once

#include <string>
#include <string_view>

#include "headroom/packet.hpp"

/// DVB text (ETSI EN 300 468, annex A) to and from UTF-8.
namespace headroom::tables {

/// A DVB character table, known by the selector bytes that label it. No bytes stand for the default, ISO 6937.
struct Charset {
    Bytes selector;
    std::string foreign;  ///< Or else the name of any other encoding. Its text is converted, since it has no label.

    /// Takes names such as `iso-8859-15`, `latin9`, `utf-8` and `iso-6937`, and any other that iconv knows.
    static std::optional<Charset> named(std::string_view name);
    bool operator==(const Charset&) const = default;
};

/// Bytes that mean nothing in their table become U+FFFD, and control codes but the line break are left out.
std::string decode_text(ByteView text, const Charset& unlabelled = {});

/// Uses the default table for ASCII, else a one-byte table that holds all of the text, since older receivers
/// know no other, else UTF-8. Text is cut between characters to fit `limit`.
Bytes encode_text(std::string_view utf8, std::size_t limit = 255);

/// Takes the longest piece that fits `limit` off the front of what `encode_text` gave. Each piece has the label.
Bytes take_text(Bytes& encoded, std::size_t limit);

/// The text with the label that its sender left out, cut to fit `limit`.
Bytes label_text(ByteView text, const Charset& unlabelled, std::size_t limit);

/// Big-endian UTF-16, as ATSC names are.
Bytes to_utf16(std::string_view utf8);
std::string from_utf16(ByteView text);

/// Loads the C library's tables for good. Else each is read from disk by whichever thread next needs it.
void keep_charsets_loaded();

/// Bytes that are no UTF-8 become U+FFFD.
std::u32string characters_of(std::string_view utf8);
/// At most that many bytes, cut between characters.
std::string_view shortened(std::string_view utf8, std::size_t limit);

}  // namespace headroom::tables
