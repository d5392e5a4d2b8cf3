#include "base/text/words.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "base/bytes/encoding.hpp"
#include "base/bytes/plain_text.hpp"
#include "base/text/secret.hpp"

namespace headroom {
namespace {

constexpr std::size_t kLongestShown = 80;

std::size_t edit_distance(std::string_view a, std::string_view b) {
    std::vector<std::size_t> row(b.size() + 1);
    std::iota(row.begin(), row.end(), 0);
    for (const char letter : a) {
        std::size_t diagonal = row[0]++;
        for (std::size_t at = 1; at <= b.size(); ++at) {
            const std::size_t best = std::min({row[at] + 1, row[at - 1] + 1, diagonal + (letter == b[at - 1] ? 0 : 1)});
            diagonal = std::exchange(row[at], best);
        }
    }
    return row.back();
}

}  // namespace

std::string_view trimmed(std::string_view text) {
    constexpr std::string_view kSpace = " \t\r\n";
    text.remove_prefix(std::min(text.size(), text.find_first_not_of(kSpace)));
    return text.substr(0, text.find_last_not_of(kSpace) + 1);
}

bool is_blank(std::string_view content) {
    using namespace std::string_view_literals;
    return decoded(content).find_first_not_of(" \t\r\n\f\v\0\u00A0"sv) == std::string::npos;
}

std::string lower(std::string_view text) {
    std::string result{text};
    for (char& letter : result) {
        letter = letter >= 'A' && letter <= 'Z' ? static_cast<char>(letter - 'A' + 'a') : letter;
    }
    return result;
}

std::string folded(std::string_view text) {
    std::string result = lower(trimmed(text));
    std::erase_if(result, [](char c) { return c == ' ' || c == '-' || c == '_'; });
    return result;
}

std::string plain_name(std::string_view name) {
    return lower(trimmed(plain_text(name)));
}

std::string plain_text(std::string_view text) {
    constexpr std::array<std::pair<std::string_view, std::string_view>, 11> kStandIns{{{"\u00A0", " "},
                                                                                       {"\u2009", " "},
                                                                                       {"\u202F", " "},
                                                                                       {"\u3000", " "},
                                                                                       {"\u201C", "\""},
                                                                                       {"\u201D", "\""},
                                                                                       {"\u2018", "'"},
                                                                                       {"\u2019", "'"},
                                                                                       {"\uFEFF", ""},
                                                                                       {"\u200E", ""},
                                                                                       {"\u200F", ""}}};
    std::string result;
    while (!text.empty()) {
        const auto* other =
            std::ranges::find_if(kStandIns, [&](const auto& each) { return text.starts_with(each.first); });
        const std::string_view three = text.substr(0, 3);
        if (other != kStandIns.end()) {
            result += other->second;
            text.remove_prefix(other->first.size());
        } else if (three.size() == 3 && three >= "\uFF01" && three <= "\uFF5E") {
            result += static_cast<char>(((three[1] & 1) << 6 | (three[2] & 0x3F)) + ' ');
            text.remove_prefix(3);
        } else {
            result += text[0];
            text.remove_prefix(1);
        }
    }
    return result;
}

std::string printable(std::string_view text) {
    const bool sound = is_utf8(text);
    std::string result{text};
    std::ranges::replace_if(
        result, [sound](unsigned char byte) { return byte < 0x20 || byte == 0x7F || (byte > 0x7F && !sound); }, '?');
    return result;
}

std::string in_quotes(std::string_view text) {
    const std::string harmless = before_any_secret(text);
    text = harmless;
    std::size_t size = std::min(text.size(), kLongestShown);
    while (size > 0 && size < text.size() && (static_cast<unsigned char>(text[size]) & 0xC0U) == 0x80) {
        --size;
    }
    return "'" + printable(text.substr(0, size)) + (size < text.size() ? "...'" : "'");
}

std::string_view nearest(std::string_view word, std::span<const std::string_view> known) {
    const std::string plain = folded(word.substr(0, kLongestShown));
    return *std::ranges::min_element(known, {}, [&](std::string_view other) {
        const std::string candidate = folded(other);
        const bool contains = plain.find(candidate) != std::string::npos || candidate.find(plain) != std::string::npos;
        return contains && plain.size() > 2 && candidate.size() > 2 ? 1 : edit_distance(plain, candidate);
    });
}

bool is_misspelling(std::string_view word, std::string_view known) {
    return edit_distance(folded(word.substr(0, kLongestShown)), folded(known)) <= 2;
}

std::optional<std::string> name_fault(const std::string& name) {
    if (name.empty() || name.size() > 64 || printable(name) != name || name.find('/') != std::string::npos) {
        return "a name has 1 to 64 bytes, and no slash or control character";
    }
    return std::nullopt;
}

}  // namespace headroom
