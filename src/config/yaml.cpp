#include "config/yaml.hpp"

#include <cstring>
#include <fstream>
#include <sstream>

#include <fmt/format.h>
#include <yaml-cpp/depthguard.h>
#include <yaml-cpp/eventhandler.h>
#include <yaml-cpp/yaml.h>

#include "base/text/words.hpp"
#include "config/unclosed.hpp"

namespace headroom::lineup {
namespace {

/// yaml-cpp knows neither a lone CR as a line end nor the no-break spaces of text pasted from a web page.
std::string normalised(const std::string& text) {
    const bool is_wide = text.find('\0') < 4;  // UTF-16 or UTF-32, which yaml-cpp decodes.
    std::string result;
    bool in_indent = true;
    for (std::size_t at = 0; at < text.size() && !is_wide; ++at) {
        char next = text[at];
        if (next == '\r') {
            at += text[at + 1] == '\n' ? 1 : 0;
            next = '\n';
        } else if (text.compare(at, 2, "\u00A0") == 0 && (in_indent || result.back() == ':' || result.back() == '-')) {
            ++at;
            next = ' ';
        }
        in_indent = next == '\n' || (in_indent && next == ' ');
        result += next;
    }
    return is_wide ? text : result;
}

/// The first line whose content is indented with a tab, which YAML forbids and yaml-cpp misreads.
std::optional<int> line_indented_with_tab(std::string_view text) {
    for (int line = 1; !text.empty(); ++line) {
        const std::string_view row = text.substr(0, text.find('\n'));
        const std::size_t content = row.find_first_not_of(" \t");
        if (content != std::string_view::npos && row[content] != '#' && row.find('\t') < content) {
            return line;
        }
        text.remove_prefix(std::min(text.size(), row.size() + 1));
    }
    return std::nullopt;
}

/// At a stray comma, yaml-cpp 0.7 finds one empty document after another, until memory runs out.
class StallFinder final : public YAML::EventHandler {
public:
    /// The line at which the parser makes no headway.
    std::optional<int> find(const std::string& text) {
        std::istringstream stream{text};
        YAML::Parser parser{stream};
        for (int count = 0; parser.HandleNextDocument(*this); ++count) {
            if (count == kMostDocuments) {
                return line_;
            }
        }
        return std::nullopt;
    }

    void OnDocumentStart(const YAML::Mark& mark) override { line_ = mark.line + 1; }
    void OnDocumentEnd() override {}
    void OnNull(const YAML::Mark&, YAML::anchor_t) override {}
    void OnAlias(const YAML::Mark&, YAML::anchor_t) override {}
    void OnScalar(const YAML::Mark&, const std::string&, YAML::anchor_t, const std::string&) override {}
    void OnSequenceStart(const YAML::Mark&, const std::string&, YAML::anchor_t, YAML::EmitterStyle::value) override {}
    void OnSequenceEnd() override {}
    void OnMapStart(const YAML::Mark&, const std::string&, YAML::anchor_t, YAML::EmitterStyle::value) override {}
    void OnMapEnd() override {}

private:
    static constexpr int kMostDocuments = 100;

    int line_ = 1;
};

void explain(const YAML::Exception& error, std::string_view text, const Document& document) {
    const int line = error.mark.line + 1;
    if (trimmed(text).starts_with("```")) {
        document.fail(line, "not valid YAML: remove the ``` lines around it");
    } else if (const auto unclosed = find_unclosed(text); unclosed && unclosed->line <= line) {
        const char opener = unclosed->opener;
        document.fail(unclosed->line, fmt::format("not valid YAML: a {} on this line lacks its closing {}", opener,
                                                  opener == '['   ? ']'
                                                  : opener == '{' ? '}'
                                                                  : opener));
    } else {
        document.fail(line, "not valid YAML: " + printable(error.msg));
    }
}

YAML::Node parse_yaml(const std::string& text, Document& document) {
    if (const auto line = line_indented_with_tab(text)) {
        document.fail(*line, "this line is indented with a tab; YAML needs spaces");
        return {};
    }
    try {
        if (const auto line = StallFinder{}.find(text)) {
            document.fail(*line, "not valid YAML: something stray, such as a comma, stands outside the lineup");
            return {};
        }
        const std::vector<YAML::Node> all = YAML::LoadAll(text);
        const auto has_content = [](const YAML::Node& node) { return !node.IsNull(); };
        const auto first = std::ranges::find_if(all, has_content);
        if (first == all.end()) {
            return {};
        }
        if (const auto second = std::find_if(first + 1, all.end(), has_content); second != all.end()) {
            document.fail(second->Mark().line + 1, "a second YAML document starts here; a lineup is one");
        }
        return *first;
    } catch (const YAML::DeepRecursion& error) {
        document.fail(error.mark.line + 1, "lists and mappings are nested too deeply");
    } catch (const YAML::Exception& error) {
        explain(error, text, document);
    }
    return {};
}

}  // namespace

Result<std::string> read_file(const std::filesystem::path& file) {
    std::ifstream stream{file, std::ios::binary};
    std::string text;
    std::array<char, 65536> block{};
    while (stream && text.size() <= kMaxFileSize) {
        stream.read(block.data(), block.size());
        text.append(block.data(), static_cast<std::size_t>(stream.gcount()));
    }
    if (!stream && !stream.eof()) {
        return Failure{fmt::format("{}: cannot be read: {}", printable(file.string()), std::strerror(errno))};
    }
    return text;
}

YAML::Node parse_values(const std::string& text) {
    Faults unused;
    Document document{"", &unused};
    return parse_yaml(normalised(text), document);
}

Field parse_document(const std::string& text, Document& document) {
    return {document, parse_yaml(normalised(text), document), "", 1};
}

}  // namespace headroom::lineup
