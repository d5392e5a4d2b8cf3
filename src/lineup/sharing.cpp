#include "lineup/sharing.hpp"

#include <yaml-cpp/yaml.h>

#include "lineup/words.hpp"
#include "tables/plain_text.hpp"

namespace headroom::lineup {
namespace {

struct LineupParts {
    std::string own;
    std::string shared;
    bool has_cluster = false;
};

std::string_view first_line(std::string_view text) {
    return text.substr(0, std::min(text.size() - 1, text.find('\n')) + 1);
}

LineupParts part_by_lines(std::string_view text) {
    text = tables::without_utf8_mark(text);
    LineupParts parts;
    for (bool is_own = false; !text.empty(); text.remove_prefix(first_line(text).size())) {
        const std::string_view line = first_line(text);
        const bool is_between = line.starts_with('#') || trimmed(line).empty();
        if (!is_between && line.find_first_of(" \t}]") != 0 && !line.starts_with("- ")) {
            std::string key = folded(line.substr(0, line.find(':')));
            std::erase_if(key, [](char each) { return each == '"' || each == '\''; });
            is_own = key == "cluster" || key == "control" || key == "statedir";
            parts.has_cluster = parts.has_cluster || key == "cluster";
        }
        (is_own && !is_between ? parts.own : parts.shared).append(line).append(line.ends_with('\n') ? "" : "\n");
    }
    return parts;
}

LineupParts parts_of(const std::string& text) {
    if (LineupParts parts = part_by_lines(text); parts.has_cluster) {
        return parts;
    }
    try {
        YAML::Node root = YAML::Load(text);
        root.SetStyle(YAML::EmitterStyle::Block);
        return part_by_lines(YAML::Dump(root));
    } catch (const YAML::Exception&) {
        return {};
    }
}

}  // namespace

std::string shared_part(const std::string& text) {
    return parts_of(text).shared;
}

std::string with_own_part(const std::string& shared, const std::string& own) {
    std::string_view rest = shared;
    for (; !rest.empty(); rest.remove_prefix(first_line(rest).size())) {
        const std::string_view line = trimmed(first_line(rest));
        if (!line.empty() && !line.starts_with('#') && !line.starts_with("---") && !line.starts_with('%')) {
            break;
        }
    }
    return shared.substr(0, shared.size() - rest.size()) + parts_of(own).own + std::string{rest};
}

Lineup part_for_node(Lineup lineup, const std::set<std::string>& runs, const std::set<std::string>& owns) {
    std::set<std::string> needed;
    for (Output& output : std::exchange(lineup.outputs, {})) {
        if (runs.contains(output.name)) {
            std::ranges::copy(output.inputs(), std::inserter(needed, needed.end()));
        }
        (runs.contains(output.name) ? lineup.outputs : lineup.elsewhere).push_back(std::move(output));
    }
    if (lineup.sessions) {
        std::erase_if(lineup.sessions->outputs, [&](const std::string& name) { return !owns.contains(name); });
    }
    if (lineup.zap) {
        std::erase_if(lineup.zap->channels, [&](const ZapChannel& channel) {
            return !channel.output.empty() && !owns.contains(channel.output);
        });
        for (const ZapChannel& channel : lineup.zap->channels) {
            needed.insert({channel.input, channel.copy_input});
        }
    }
    std::erase_if(lineup.inputs, [&](const Input& input) { return !needed.contains(input.name); });
    return lineup;
}

}  // namespace headroom::lineup
