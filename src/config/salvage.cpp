#include "config/salvage.hpp"

#include <yaml-cpp/yaml.h>

#include "base/bytes/plain_text.hpp"
#include "base/text/words.hpp"

namespace headroom::lineup {
namespace {

/// The text with every line blank but those of a top-level key. This survives broken YAML elsewhere.
std::string lines_under(const std::string& content, std::string_view wanted) {
    std::string_view text = without_utf8_mark(content);
    std::string kept;
    bool inside = false;
    while (!text.empty()) {
        const std::string_view row = text.substr(0, text.find_first_of("\r\n"));
        if (!row.empty() && row.find_first_of(" \t#}]\xC2") != 0 && !row.starts_with("- ")) {
            std::string key = folded(row.substr(0, row.find(':')));
            std::erase_if(key, [](char c) { return c == '"' || c == '\''; });
            inside = key == folded(wanted);
        }
        kept.append(inside ? row : "").append("\n");
        text.remove_prefix(std::min(text.size(), row.size() + (text.substr(row.size()).starts_with("\r\n") ? 2 : 1)));
    }
    return kept;
}

/// The same by way of the parser, for a lineup that is indented, in braces or in UTF-16.
std::string node_under(const std::string& text, std::string_view wanted) {
    try {
        const YAML::Node root = YAML::Load(text);
        for (const auto& entry : root) {
            if (folded(entry.first.Scalar()) == folded(wanted)) {
                YAML::Node only;
                only[std::string{wanted}] = entry.second;
                return YAML::Dump(only);
            }
        }
        return "";
    } catch (const YAML::Exception&) {
        return "";
    }
}

/// The first reading of the key in which `has_it` holds; else a failure if there was one; else an empty lineup.
Result<Loaded> read_alone(const Text& main, std::string_view key, bool (*has_it)(const Loaded&)) {
    Result<Loaded> outcome = Loaded{};
    for (const auto excerpt : {lines_under, node_under}) {
        auto loaded = load_all(main.file, {.text = excerpt(main.content, key), .included = std::vector<Text>{}});
        if (loaded && has_it(*loaded)) {
            return loaded;
        }
        if (!loaded && outcome) {
            outcome = std::move(loaded);
        }
    }
    return outcome;
}

}  // namespace

Result<std::optional<Control>> salvage_control(const Text& main) {
    const auto found = read_alone(main, "control", [](const Loaded& part) { return part.lineup.control.has_value(); });
    return found ? Result<std::optional<Control>>{found->lineup.control} : found.failure();
}

std::filesystem::path salvage_state_dir(const Text& main) {
    // Its own line comes first, since the next may be one that is indented by mistake.
    const std::string lines = lines_under(main.content, "state_dir");
    const std::string first = lines.substr(0, lines.find('\n', lines.find_first_not_of('\n')));
    if (const auto alone = read(first, main.file); alone && !alone->state_dir.empty()) {
        return alone->state_dir;
    }
    const auto found = read_alone(main, "state_dir", [](const Loaded& part) { return !part.lineup.state_dir.empty(); });
    return found ? found->lineup.state_dir : "";
}

std::vector<Pattern> salvage_include(const Text& main) {
    const auto found = read_alone(main, "include", [](const Loaded& part) { return !part.patterns.empty(); });
    return found ? found->patterns : std::vector<Pattern>{};
}

}  // namespace headroom::lineup
