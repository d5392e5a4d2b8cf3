#include "features/carousel/pages/preview.hpp"

#include "base/bytes/plain_text.hpp"
#include "base/bytes/wire.hpp"
#include "base/http/base64.hpp"
#include "base/http/media_types.hpp"
#include "features/carousel/pages/links.hpp"

namespace headroom::carousel {
namespace {

class Inliner {
public:
    explicit Inliner(std::span<const PagePart> parts) : parts_{parts} {}

    Result<std::string> text(const PagePart& part, int depth) {
        const auto rewritten = visit_references(part, [&](const Reference& reference) {
            return std::optional{reference.use == Use::part ? url_of(reference.target.text(), depth + 1)
                                                            : "about:blank"};
        });
        if (!rewritten) {
            return rewritten.failure();
        }
        return *rewritten ? decoded(text_of(**rewritten)) : http::text_of_part(part);
    }

private:
    /// Stylesheets may import each other, and one picture may be used again and again.
    static constexpr int kDeepest = 4;
    static constexpr std::size_t kMostBytes = 16U << 20U;

    std::string url_of(const std::string& location, int depth) {
        const auto part = std::ranges::find(parts_, location, &PagePart::location);
        if (part == parts_.end() || http::is_html(*part) || depth > kDeepest ||
            (size_ += part->body.size() + 1024) > kMostBytes) {
            return "data:,";
        }
        if (http::is_css(*part)) {
            const auto css = text(*part, depth);
            return "data:text/css;charset=utf-8;base64," + http::base64(css ? *css : "");
        }
        const std::string type =
            part->type.substr(0, part->type.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789/+-."));
        return "data:" + type + ";base64," + http::base64(text_of(part->body));
    }

    std::span<const PagePart> parts_;
    std::size_t size_ = 0;
};

}  // namespace

Result<std::string> as_one_document(ByteView page) {
    const std::vector<PagePart> parts = read_page(page);
    if (parts.empty() || !http::is_html(parts.front())) {
        return Failure{"its home page is not HTML"};
    }
    return Inliner{parts}.text(parts.front(), 0);
}

}  // namespace headroom::carousel
