#include "base/report/table.hpp"

#include <algorithm>
#include <mutex>
#include <set>
#include <string>

namespace headroom::report {

void Table::write(const void* value, json::object& into, Audience audience) const {
    for (const Row& row : rows_) {
        if (row.write && (!row.is_internal || audience == Audience::nodes)) {
            row.write(value, into, audience);
        }
    }
}

void Table::read(const json::value& from, void* value) const {
    for (const Row& row : rows_) {
        if (row.read) {
            row.read(from, value);
        }
    }
}

void Table::expose(const void* value, const Scope& scope) const {
    for (const Row& row : rows_) {
        if (row.expose) {
            row.expose(value, scope);
        }
    }
}

json::object Table::schema(json::object& named_schemas) const {
    json::object properties;
    json::array required;
    for (const Row& row : rows_) {
        if (!row.schema || row.is_internal) {
            continue;
        }
        json::object own = row.schema(named_schemas);
        if (!row.about.empty()) {
            own["description"] = row.about;
        }
        properties[row.key] = std::move(own);
        if (!row.is_optional) {
            required.emplace_back(row.key);
        }
    }
    json::object whole{
        {"type", "object"}, {"additionalProperties", false}, {"required", required}, {"properties", properties}};
    if (name_.empty()) {
        return whole;
    }
    named_schemas[name_] = std::move(whole);
    return {{"$ref", "#/components/schemas/" + std::string{name_}}};
}

bool Table::has_key(std::string_view key) const {
    return std::ranges::find(rows_, key, &Row::key) != rows_.end();
}

std::string_view lasting_word(std::string_view word) {
    constexpr std::size_t kMostWords = 1000;
    static std::mutex mutex;
    static std::set<std::string, std::less<>> words;
    const std::scoped_lock lock{mutex};
    const auto found = words.find(word);
    return found != words.end()        ? *found
           : words.size() < kMostWords ? std::string_view{*words.emplace(word).first}
                                       : "?";
}

}  // namespace headroom::report
