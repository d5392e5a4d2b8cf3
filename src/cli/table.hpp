#pragma once

#include <algorithm>
#include <string>
#include <string_view>
#include <vector>

#include "base/json/json.hpp"

namespace headroom::cli {

/// Columns as wide as their widest cell.
class Table {
public:
    using Row = std::vector<std::string>;

    Table(std::initializer_list<std::string> headings) : rows_{Row{headings}} {}

    void add(Row row) { rows_.push_back(std::move(row)); }

    /// With a blank line before it; nothing if it has no rows.
    std::string text() const {
        std::vector<std::size_t> widths(rows_.front().size());
        for (const Row& row : rows_) {
            std::ranges::transform(row, widths, widths.begin(), [](const std::string& cell, std::size_t width) {
                return std::max(width, characters_in(cell));
            });
        }
        std::string text = "\n";
        for (const Row& row : rows_) {
            for (std::size_t at = 0; at < row.size(); ++at) {
                text.append(row[at]).append(widths[at] + 2 - characters_in(row[at]), ' ');
            }
            text.erase(text.find_last_not_of(' ') + 1) += '\n';
        }
        return rows_.size() > 1 ? text : "";
    }

private:
    static std::size_t characters_in(const std::string& cell) {
        return std::ranges::count_if(cell, [](unsigned char byte) { return (byte & 0xC0U) != 0x80; });
    }

    std::vector<Row> rows_;
};

// These read a reply of the API. Each throws if the reply has another shape.

/// The value under that key as text that is safe to print, or a hyphen for null.
std::string cell(const json::value& entry, std::string_view key);
/// Its `bitrate`.
std::string rate_cell(const json::value& entry);
std::string seconds_cell(const json::value& entry, std::string_view key);
/// The list under that key; or if the reply is one entry, a list of that alone.
json::array entries_in(const json::value& reply, std::string_view key);

/// The text of some tables without the blank line before the first, or `nothing` if they are all empty.
std::string or_else(const std::string& tables, const char* nothing);

}  // namespace headroom::cli
