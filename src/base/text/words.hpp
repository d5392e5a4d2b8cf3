#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

/// Comparing and showing the words that people type.
namespace headroom {

std::string_view trimmed(std::string_view text);
/// Whether a file holds only white space, after any byte order mark.
bool is_blank(std::string_view content);
/// ASCII letters in lower case.
std::string lower(std::string_view text);
/// Whether two names of inputs, outputs, assets or content are one.
inline bool same_name(std::string_view a, std::string_view b) {
    return lower(a) == lower(b);
}

/// In lower case and without spaces, hyphens or underscores, so that spellings of one word compare equal.
std::string folded(std::string_view text);

/// A name as it is compared: `plain_text`, trimmed and in lower case.
std::string plain_name(std::string_view name);

/// With ASCII for full-width characters, curly quotation marks and other spaces, and without invisible marks.
std::string plain_text(std::string_view text);

/// Text that is safe on one line of a terminal or a log: control characters and broken UTF-8 become `?`.
std::string printable(std::string_view text);
/// Printable, cut short where it is long or a secret could begin, and in quotation marks.
std::string in_quotes(std::string_view text);

/// The known word with the fewest edits from `word`; there must be one.
std::string_view nearest(std::string_view word, std::span<const std::string_view> known);
/// At most two letters differ.
bool is_misspelling(std::string_view word, std::string_view known);

/// Why that cannot be the name of an input, an output, an asset or content.
std::optional<std::string> name_fault(const std::string& name);

}  // namespace headroom
