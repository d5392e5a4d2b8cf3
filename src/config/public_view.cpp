#include "config/public_view.hpp"

#include <set>

#include <yaml-cpp/yaml.h>

#include "base/net/address_syntax.hpp"
#include "base/net/url.hpp"
#include "base/text/words.hpp"
#include "config/yaml.hpp"

namespace headroom::lineup {
namespace {

/// Only addresses and URLs can hold secrets, wherever they stand.
std::string shown_form(const std::string& value) {
    const std::string_view text = trimmed(value);
    if (text.find(':') == std::string_view::npos) {
        return value;
    }
    if (const auto url = parse_http_url(text)) {
        return url->shown();
    }
    const auto address = parse_address(text, Direction::input, "");
    return address && !address->whole.empty() ? address->text : value;
}

}  // namespace

std::string public_view(const Loaded& loaded) {
    const YAML::Node root = parse_values(loaded.texts.front().content);
    std::set<int> seen;  // An alias is the same node again.
    for (std::vector<YAML::Node> open{root}; !open.empty();) {
        YAML::Node node = open.back();
        open.pop_back();
        if (node.IsScalar() && seen.insert(node.Mark().pos).second) {
            node = shown_form(node.Scalar());
        }
        for (const auto& part : node) {
            open.push_back(node.IsMap() ? part.second : static_cast<const YAML::Node&>(part));
        }
    }
    return "# The lineup that is on air, without its comments and secrets.\n" + YAML::Dump(root) + "\n";
}

}  // namespace headroom::lineup
