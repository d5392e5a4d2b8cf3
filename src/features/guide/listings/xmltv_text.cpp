#include "features/guide/listings/xmltv_text.hpp"

#include <libxml/HTMLparser.h>
#include <libxml/parserInternals.h>

#include "base/bytes/encoding.hpp"
#include "base/bytes/plain_text.hpp"
#include "base/text/words.hpp"
#include "mpeg/tables/text.hpp"

namespace headroom::guide {
namespace {

/// The character that an HTML entity names, in UTF-8; empty if there is no such entity.
std::string html_entity(const std::string& name) {
    constexpr unsigned kNoBreakSpace = 0xA0;
    const htmlEntityDesc* entity = htmlEntityLookup(reinterpret_cast<const xmlChar*>(name.c_str()));
    if (entity == nullptr) {
        return "";
    }
    std::array<xmlChar, 4> bytes{};
    const int size =
        xmlCopyCharMultiByte(bytes.data(), entity->value == kNoBreakSpace ? ' ' : static_cast<int>(entity->value));
    return {bytes.begin(), bytes.begin() + size};
}

/// Appends it with HTML's named references resolved, and C1 controls taken for Windows-1252.
void append_as_browsers_read(std::string_view raw, std::string& text) {
    constexpr std::size_t kLongestName = 10;
    const auto is_special = [](char each) { return each == '&' || each == '\xC2'; };
    for (std::size_t at = 0; (at = std::ranges::find_if(raw, is_special) - raw.begin()) < raw.size();) {
        text.append(raw.substr(0, at));
        raw.remove_prefix(at);
        const std::size_t end = raw[0] == '&' ? raw.substr(0, kLongestName).find(';') : std::string_view::npos;
        const std::string entity = end < raw.size() ? html_entity(std::string{raw.substr(1, end - 1)}) : "";
        const bool is_control = raw[0] != '&' && raw.size() > 1 && (raw[1] & 0xE0) == 0x80;
        const bool is_named = !entity.empty();
        text += is_named ? entity : is_control ? decoded(raw.substr(1, 1), "windows-1252") : std::string{raw[0]};
        raw.remove_prefix(is_named ? end + 1 : is_control ? 2 : 1);
    }
    text.append(raw);
}

void gather_text(const pugi::xml_node& node, int depth, std::string& text) {
    constexpr int kDeepest = 8;
    for (const pugi::xml_node& part : node.children()) {
        if (part.type() != pugi::node_element) {
            append_as_browsers_read(part.value(), text);
        } else if (depth < kDeepest) {
            const std::string name = lower(part.name());
            const char* gap = name == "br" || name == "p" || name == "li" || name == "div" ? "\n" : "";
            text += gap;
            gather_text(part, depth + 1, text);
            text += gap;
        }
    }
}

}  // namespace

std::string text_in(const pugi::xml_node& node, std::size_t limit, bool keeps_lines) {
    std::string raw;
    gather_text(node, 0, raw);
    std::string text;
    text.reserve(raw.size());
    char gap = 0;
    for (const char each : raw) {
        if (static_cast<unsigned char>(each) <= ' ') {
            gap = keeps_lines && (each == '\n' || gap == '\n') ? '\n' : ' ';
            continue;
        }
        if (gap != 0 && !text.empty()) {
            text.push_back(gap);
        }
        gap = 0;
        text.push_back(each);
    }
    text.resize(tables::shortened(text, limit).size());
    // A numeric reference may name what is no character.
    return is_utf8(text) ? text : decoded(text, "utf-8");
}

}  // namespace headroom::guide
