#include "features/carousel/pages/links.hpp"

#include "base/bytes/wire.hpp"
#include "base/http/media_types.hpp"
#include "base/text/words.hpp"

namespace headroom::carousel {
namespace {

bool is_on_a_disk(std::string_view reference) {
    return lower(reference.substr(0, 5)) == "file:" || reference.find(":\\") == 1 || reference.find(":/") == 1;
}

}  // namespace

Result<std::optional<Bytes>> visit_references(const PagePart& part,
                                              const std::function<std::optional<std::string>(const Reference&)>& visit,
                                              std::vector<std::string>* local) {
    if (!http::is_html(part) && !http::is_css(part)) {
        return std::optional<Bytes>{};
    }
    std::optional<std::string> base;
    bool has_replaced = false;
    const Replace replace = [&](const std::string& written, Use use) -> std::optional<std::string> {
        const std::string_view bare = trimmed(written);
        const auto target = bare.empty() || bare.starts_with('#') || bare.starts_with("data:")
                                ? std::nullopt
                                : resolve_url(written, base.value_or(part.location));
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
    const auto text = http::is_html(part) ? replace_in_html(http::text_of_part(part), replace)
                                          : replace_in_css(http::text_of_part(part), replace);
    if (!text) {
        return text.failure();
    }
    return *text && has_replaced ? std::optional{http::marked_as_utf8(**text)} : std::nullopt;
}

}  // namespace headroom::carousel
