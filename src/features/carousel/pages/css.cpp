#include <algorithm>

#include "base/net/url.hpp"
#include "base/text/words.hpp"
#include "features/carousel/pages/references.hpp"

namespace headroom::carousel {
namespace {

std::string utf8_of(unsigned long code) {
    std::string text;
    unsigned long room = 0x7F;
    for (; code > room; code >>= 6U, room = room == 0x7F ? 0x1F : room >> 1U) {
        text.insert(0, 1, static_cast<char>(0x80U | (code & 0x3FU)));
    }
    return static_cast<char>(code | (text.empty() ? 0 : ~room << 1U)) + text;
}

/// Reads the tokens that can hold a URL, and passes over the rest (CSS Syntax Level 3, 4.3).
class StyleScanner {
public:
    StyleScanner(std::string_view text, const Replace& replace) : rest_{text}, edits_{text}, replace_{&replace} {}

    std::optional<std::string> run() {
        while (!rest_.empty()) {
            const std::string_view start = rest_;
            if (take("/*")) {
                skip(std::min(rest_.find("*/"), rest_.size()) + 2);
            } else if (take("url(")) {
                skip(rest_.find_first_not_of(" \t\r\n\f"));
                const std::string url =
                    rest_.starts_with('"') || rest_.starts_with('\'') ? read_string() : read_until(')');
                skip(std::min(rest_.find(')'), rest_.size()) + 1);
                offer(start, url);
            } else if (rest_[0] == '"' || rest_[0] == '\'') {
                const std::string text = read_string();
                if (strings_are_urls_) {
                    offer(start, text);
                }
            } else if (take("@import") || take("image-set(")) {
                strings_are_urls_ = true;
            } else if (take("@namespace") || take("type(")) {
                skip(rest_.find_first_of(start[0] == '@' ? ";" : ")"));
            } else {
                strings_are_urls_ = strings_are_urls_ && rest_[0] != ';' && rest_[0] != '}';
                skip(rest_[0] == '\\' ? 2 : 1);
            }
        }
        return edits_.result();
    }

private:
    void skip(std::size_t count) { rest_.remove_prefix(std::min(count, rest_.size())); }

    bool take(std::string_view word) {
        const bool is_there = (rest_[0] | 0x20) == (word[0] | 0x20) && lower(rest_.substr(0, word.size())) == word;
        skip(is_there ? word.size() : 0);
        return is_there;
    }

    std::string read_until(char end) {
        std::string text;
        while (!rest_.empty() && rest_[0] != end && (rest_[0] != '\n' || end == ')')) {
            const bool is_escape = take("\\") && !rest_.empty();
            const std::size_t digits = is_escape
                                           ? std::min({rest_.substr(0, 6).find_first_not_of("0123456789abcdefABCDEF"),
                                                       rest_.size(), std::size_t{6}})
                                           : 0;
            text += digits > 0 ? utf8_of(std::stoul(std::string{rest_.substr(0, digits)}, nullptr, 16))
                               : std::string{rest_.substr(0, 1)};
            skip(digits > 0 ? digits + (rest_.substr(digits).starts_with(' ') ? 1 : 0) : 1);
        }
        return text;
    }

    std::string read_string() {
        const char quote = rest_[0];
        skip(1);
        std::string text = read_until(quote);
        skip(1);
        return text;
    }

    void offer(std::string_view start, const std::string& url) {
        if (const auto replacement = (*replace_)(url, Use::part)) {
            edits_.replace(start.substr(0, start.size() - rest_.size()),
                           "url(" + percent_encoded(*replacement, "-._~:/?#[]@!$&*+,;=%") + ")");
        }
    }

    std::string_view rest_;
    Edits edits_;
    const Replace* replace_;
    bool strings_are_urls_ = false;
};

}  // namespace

std::optional<std::string> replace_in_css(std::string_view text, const Replace& replace) {
    return StyleScanner{text, replace}.run();
}

}  // namespace headroom::carousel
