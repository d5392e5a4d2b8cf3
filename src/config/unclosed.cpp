#include "config/unclosed.hpp"

#include <vector>

namespace headroom::lineup {
namespace {

struct OpenCollection {
    Unclosed place;
    std::size_t indent = 0;  ///< Of its line.
};

/// The place of the mark that ends the quotation which starts at `at`.
std::size_t end_of_quotation(std::string_view row, std::size_t at) {
    const char mark = row[at];
    for (++at; at < row.size(); ++at) {
        const bool is_escape = mark == '"' ? row[at] == '\\' : row.substr(at, 2) == "''";
        if (is_escape) {
            ++at;
        } else if (row[at] == mark) {
            return at;
        }
    }
    return std::string_view::npos;
}

/// Whether a key or a value may start after that. Anywhere else, a mark is part of the text.
bool starts_value(std::string_view before, bool is_in_collection) {
    const std::size_t last = before.find_last_not_of(' ');
    if (last == std::string_view::npos) {
        return true;
    }
    const bool follows_indicator = (before[last] == ':' || before[last] == '-') && before.back() == ' ';
    return follows_indicator ||
           (is_in_collection && std::string_view{"[{,"}.find(before[last]) != std::string_view::npos);
}

std::optional<Unclosed> scan_row(std::string_view row, int line, std::vector<OpenCollection>& open) {
    const std::size_t indent = row.find_first_not_of(' ');
    for (std::size_t at = indent; at < row.size() && !(row[at] == '#' && row[at - 1] == ' '); ++at) {
        const char each = row[at];
        const bool may_open = (each == '"' || each == '\'' || each == '[' || each == '{') &&
                              starts_value(row.substr(0, at), !open.empty());
        if (may_open && (each == '[' || each == '{')) {
            open.push_back({{line, each}, indent});
        } else if (may_open) {
            at = end_of_quotation(row, at);
            if (at == std::string_view::npos) {
                return Unclosed{line, each};
            }
        } else if ((each == ']' || each == '}') && !open.empty()) {
            if (open.back().place.opener != (each == ']' ? '[' : '{')) {
                return open.back().place;
            }
            open.pop_back();
        }
    }
    return std::nullopt;
}

}  // namespace

std::optional<Unclosed> find_unclosed(std::string_view text) {
    std::vector<OpenCollection> open;
    for (int line = 1; !text.empty(); ++line) {
        const std::string_view row = text.substr(0, text.find('\n'));
        text.remove_prefix(std::min(text.size(), row.size() + 1));
        const std::size_t indent = row.find_first_not_of(' ');
        if (indent == std::string_view::npos || row[indent] == '#') {
            continue;
        }
        // What goes on within a collection is indented further than its start, but for the end.
        if (!open.empty() && indent <= open.back().indent && row[indent] != ']' && row[indent] != '}') {
            break;
        }
        if (const auto found = scan_row(row, line, open)) {
            return found;
        }
    }
    return open.empty() ? std::nullopt : std::optional{open.back().place};
}

}  // namespace headroom::lineup
