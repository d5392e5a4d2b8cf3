#include "features/carousel/pages/html_parser.hpp"

#include <gumbo.h>

#include <memory_resource>
#include <span>

#include "base/text/words.hpp"

namespace headroom::carousel {
namespace {

/// Gumbo would free its tree by recursion, so the tree lies in memory that is freed at once.
class ParserMemory {
public:
    static void* allocate(void* own, std::size_t size) {
        constexpr std::size_t kMost = 512U << 20U;
        auto& self = *static_cast<ParserMemory*>(own);
        if ((self.used_ += size) > kMost) {
            std::abort();  // Gumbo has no way to hear of a failure.
        }
        return self.memory_.allocate(size);
    }

private:
    std::pmr::monotonic_buffer_resource memory_;
    std::size_t used_ = 0;
};

std::string value_of(const GumboElement& element, const char* name) {
    const GumboAttribute* attribute = gumbo_get_attribute(&element.attributes, name);
    return attribute != nullptr ? attribute->value : "";
}

/// Nothing unless the attribute holds one URL.
std::optional<Use> use_of(const GumboElement& element, const std::string& attribute) {
    const GumboTag tag = element.tag;
    if (attribute == "href" && tag == GUMBO_TAG_LINK) {
        const std::string relation = lower(value_of(element, "rel"));
        const auto has = [&](const char* word) { return relation.find(word) != std::string::npos; };
        return has("stylesheet") || has("icon") || has("preload") ? Use::part : Use::other;
    }
    if (attribute == "href" && tag != GUMBO_TAG_BASE) {
        return tag == GUMBO_TAG_A || tag == GUMBO_TAG_AREA    ? Use::link
               : element.tag_namespace == GUMBO_NAMESPACE_SVG ? Use::part
                                                              : Use::other;
    }
    if (attribute == "src") {
        return tag == GUMBO_TAG_VIDEO || tag == GUMBO_TAG_AUDIO || tag == GUMBO_TAG_SOURCE || tag == GUMBO_TAG_TRACK
                   ? Use::other
                   : Use::part;
    }
    if (attribute == "poster" || attribute == "background" || (attribute == "data" && tag == GUMBO_TAG_OBJECT)) {
        return Use::part;
    }
    return attribute == "action" ? std::optional{Use::other} : std::nullopt;
}

template <typename Item>
std::span<Item*> items_of(const GumboVector& vector) {
    return {reinterpret_cast<Item**>(vector.data), vector.length};
}

void add_spots(const GumboElement& element, std::string_view text, std::vector<Spot>& spots) {
    const auto add = [&](GumboStringPiece piece, Spot::Form form, Use use, std::string value) {
        spots.push_back(
            {static_cast<std::size_t>(piece.data - text.data()), piece.length, form, use, std::move(value)});
    };
    for (const GumboAttribute* attribute : items_of<GumboAttribute>(element.attributes)) {
        const std::string name = attribute->name;
        if (*attribute->value == 0 || attribute->original_value.length == 0) {
            continue;
        }
        if (name == "style" || name == "srcset" || name == "imagesrcset") {
            add(attribute->original_value, name == "style" ? Spot::Form::style_attribute : Spot::Form::srcset,
                Use::part, attribute->value);
        } else if (const auto use =
                       element.tag == GUMBO_TAG_BASE && name == "href" ? Use::base : use_of(element, name)) {
            add(attribute->original_value, Spot::Form::url, *use, attribute->value);
        }
    }
    for (const GumboNode* child : items_of<GumboNode>(element.children)) {
        if (element.tag == GUMBO_TAG_STYLE && child->type == GUMBO_NODE_TEXT) {
            const GumboStringPiece piece = child->v.text.original_text;
            add(piece, Spot::Form::style_sheet, Use::part, {piece.data, piece.length});
        }
    }
}

}  // namespace

std::vector<Spot> parse_html(std::string_view text) {
    ParserMemory memory;
    GumboOptions options = kGumboDefaultOptions;
    options.userdata = &memory;
    options.allocator = ParserMemory::allocate;
    options.deallocator = [](void*, void*) {};
    options.max_errors = 0;

    std::vector<Spot> spots;
    for (std::vector<const GumboNode*> pending{gumbo_parse_with_options(&options, text.data(), text.size())->root};
         !pending.empty();) {
        const GumboNode* node = pending.back();
        pending.pop_back();
        if (node->type == GUMBO_NODE_ELEMENT || node->type == GUMBO_NODE_TEMPLATE) {
            add_spots(node->v.element, text, spots);
            const auto children = items_of<GumboNode>(node->v.element.children);
            pending.insert(pending.end(), children.rbegin(), children.rend());
        }
    }
    std::stable_partition(spots.begin(), spots.end(), [](const Spot& spot) { return spot.use == Use::base; });
    return spots;
}

}  // namespace headroom::carousel
