#include "features/carousel/pages/parser_process.hpp"

namespace headroom::carousel {
namespace {

constexpr std::string_view kHtmlSpace = " \t\r\n\f";

/// A URL may hold commas, but not end with one (HTML, 4.8.4.3.10).
std::optional<std::string> replace_in_srcset(std::string_view text, const Replace& replace) {
    Edits edits{text};
    for (std::size_t at = 0; (at = text.find_first_not_of(" \t\r\n\f,", at)) != std::string_view::npos;) {
        std::string_view url = text.substr(at, text.find_first_of(kHtmlSpace, at) - at);
        url = url.substr(0, url.find_last_not_of(',') + 1);
        if (auto replacement = replace(std::string{url}, Use::part)) {
            edits.replace(url, std::move(*replacement));
        }
        at = text.find(',', at + url.size());
    }
    return edits.result();
}

std::string as_attribute(const std::string& value) {
    std::string quoted = "\"";
    for (const char letter : value) {
        quoted += letter == '&' ? "&amp;" : letter == '"' ? "&quot;" : std::string(1, letter);
    }
    return quoted + "\"";
}

}  // namespace

Result<std::optional<std::string>> replace_in_html(std::string_view text, const Replace& replace) {
    const auto spots = find_spots(text);
    if (!spots) {
        return spots.failure();
    }
    Edits edits{text};
    for (const Spot& spot : *spots) {
        const auto value =
            spot.form == Spot::Form::url
                ? replace(spot.value, spot.use)
                : (spot.form == Spot::Form::srcset ? replace_in_srcset : replace_in_css)(spot.value, replace);
        if (value && spot.offset <= text.size()) {
            edits.replace(text.substr(spot.offset, spot.size),
                          spot.form == Spot::Form::style_sheet ? *value : as_attribute(*value));
        }
    }
    return edits.result();
}

}  // namespace headroom::carousel
