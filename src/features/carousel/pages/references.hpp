#pragma once

#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "base/result.hpp"

namespace headroom::carousel {

/// Finding the URLs in HTML and CSS as they are written, and replacing them.
enum class Use {
    part,  ///< The page needs it to show.
    link,
    other,
    base
};

/// It returns what is to stand there instead, if anything.
using Replace = std::function<std::optional<std::string>(const std::string& written, Use use)>;

/// Replaces stretches of a text, in any order.
class Edits {
public:
    explicit Edits(std::string_view text) : text_{text} {}

    /// `old` lies within the text.
    void replace(std::string_view old, std::string replacement) {
        edits_[old.data() - text_.data()] = {old.size(), std::move(replacement)};
    }

    /// Nothing if nothing was replaced.
    std::optional<std::string> result() const {
        std::string text;
        std::size_t at = 0;
        for (const auto& [start, edit] : edits_) {
            if (start >= at) {
                text.append(text_.substr(at, start - at)).append(edit.second);
                at = start + edit.first;
            }
        }
        return edits_.empty() ? std::nullopt : std::optional{text.append(text_.substr(at))};
    }

private:
    std::string_view text_;
    std::map<std::size_t, std::pair<std::size_t, std::string>> edits_;
};

/// Both take UTF-8, and give the new text if anything was replaced. A base comes before all else.
std::optional<std::string> replace_in_css(std::string_view text, const Replace& replace);
Result<std::optional<std::string>> replace_in_html(std::string_view text, const Replace& replace);

}  // namespace headroom::carousel
