#include "pages/links.hpp"

#include "lineup/words.hpp"
#include "pages/media.hpp"
#include "ts/wire.hpp"

namespace headroom::pages {
namespace {

bool is_on_a_disk(std::string_view reference) {
    return lineup::lower(reference.substr(0, 5)) == "file:" || reference.find(":\\") == 1 || reference.find(":/") == 1;
}

}  // namespace

Result<std::optional<Bytes>> visit_references(const PagePart& part,
                                              const std::function<std::optional<std::string>(const Reference&)>& visit,
                                              std::vector<std::string>* local) {
    if (!is_html(part) && !is_css(part)) {
        return std::optional<Bytes>{};
    }
    std::optional<std::string> base;
    bool has_replaced = false;
    const Replace replace = [&](const std::string& written, Use use) -> std::optional<std::string> {
        const std::string_view bare = lineup::trimmed(written);
        const auto target = bare.empty() || bare.starts_with('#') || bare.starts_with("data:")
                                ? std::nullopt
                                : http::resolve(written, base.value_or(part.location));
        if (local != nullptr && use == Use::part && is_on_a_disk(bare)) {
            local->emplace_back(bare);
        }
        if (!target) {
            return std::nullopt;
        }
        if (use == Use::base) {
            base = base.value_or(target->text());
            return "";
        }
        auto replacement = visit({*target, base ? "" : written, use});
        has_replaced = has_replaced || replacement;
        replacement = replacement || !base ? replacement : target->text();
        return replacement
                   ? std::optional{*replacement + std::string{bare.substr(std::min(bare.size(), bare.find('#')))}}
                   : std::nullopt;
    };
    const auto text =
        is_html(part) ? replace_in_html(text_of_part(part), replace) : replace_in_css(text_of_part(part), replace);
    if (!text) {
        return text.failure();
    }
    return *text && has_replaced ? std::optional{marked_as_utf8(**text)} : std::nullopt;
}

}  // namespace headroom::pages
