#include "features/cluster/sharing.hpp"

#include <map>
#include <sstream>

#include <yaml-cpp/yaml.h>

#include "base/bytes/plain_text.hpp"
#include "base/text/words.hpp"
#include "config/section.hpp"

namespace headroom::cluster {
namespace {

struct LineupParts {
    std::string own;
    std::string shared;
    std::size_t first_key = 0;  ///< Where it stands in `shared`.
};

/// The text with a line for each top-level key. Comments are lost only if it must be laid out anew.
std::string in_block_style(std::string_view content) {
    std::string text{without_utf8_mark(content)};
    YAML::Node root = YAML::Load(text);
    const auto starts_its_line = [&](const auto& entry) { return entry.first.Mark().column == 0; };
    if (root.Style() == YAML::EmitterStyle::Flow || text.find('\0') != std::string::npos ||
        !std::all_of(root.begin(), root.end(), starts_its_line)) {
        root.SetStyle(YAML::EmitterStyle::Block);
        text = YAML::Dump(root);
    }
    return text.ends_with('\n') ? text : text + "\n";
}

/// Whether each node has this top-level key for itself.
bool is_own_key(const std::string& key) {
    const auto is_it = [&](const lineup::TopKey& top) {
        return top.when == lineup::TopKey::When::first && folded(top.description.name) == key;
    };
    return key == "control" || key == "statedir" || std::ranges::any_of(lineup::sections(), [&](const auto* section) {
               return std::ranges::any_of(section->keys, is_it);
           });
}

/// Divides the text where the parser finds the top-level keys. Comments and empty lines between them are shared.
LineupParts parts_of(const std::string& content) try {
    const std::string text = in_block_style(content);
    const YAML::Node root = YAML::Load(text);
    std::map<std::size_t, bool> is_own_from{{text.size(), false}};
    for (const auto& entry : root) {
        is_own_from[entry.first.Mark().pos] = is_own_key(folded(entry.first.Scalar()));
    }
    LineupParts parts{.shared = text.substr(0, is_own_from.begin()->first), .first_key = is_own_from.begin()->first};
    for (auto entry = is_own_from.begin(); entry->first < text.size(); ++entry) {
        std::istringstream lines{text.substr(entry->first, std::next(entry)->first - entry->first)};
        for (std::string line; std::getline(lines, line);) {
            const bool is_between = line.starts_with('#') || trimmed(line).empty();
            const bool ends_document = line.starts_with("...");
            (entry->second && !is_between && !ends_document ? parts.own : parts.shared) += line + "\n";
        }
    }
    return parts;
} catch (const YAML::Exception&) {
    return {};
}

}  // namespace

std::string shared_part(const std::string& text) {
    return parts_of(text).shared;
}

std::string with_own_part(const std::string& shared, const std::string& own) {
    return std::string{shared}.insert(std::min(parts_of(shared).first_key, shared.size()), parts_of(own).own);
}

}  // namespace headroom::cluster
