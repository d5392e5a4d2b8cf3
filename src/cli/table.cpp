#include "cli/table.hpp"

#include <fmt/format.h>

#include "base/text/units.hpp"
#include "base/text/words.hpp"

namespace headroom::cli {

std::string cell(const json::value& entry, std::string_view key) {
    const json::value& value = entry.at(key);
    return value.is_string() ? printable(value.get_string()) : value.is_null() ? "-" : one_line(value);
}

std::string rate_cell(const json::value& entry) {
    return format_bitrate(entry.at("bitrate").to_number<double>());
}

std::string seconds_cell(const json::value& entry, std::string_view key) {
    return fmt::format("{:.1f} s", entry.at(key).to_number<double>());
}

json::array entries_in(const json::value& reply, std::string_view key) {
    const json::value* list = reply.as_object().if_contains(key);
    return list != nullptr && !reply.as_object().contains("name") ? list->as_array() : json::array(1, reply);
}

std::string or_else(const std::string& tables, const char* nothing) {
    return tables.empty() ? nothing : tables.substr(1);
}

}  // namespace headroom::cli
