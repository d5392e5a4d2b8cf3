#pragma once

#include <functional>
#include <string_view>
#include <vector>

#include "base/json/json.hpp"
#include "base/report/metrics.hpp"

namespace headroom::report {

/// Who some JSON is for. Other nodes of a cluster also get the fields that are internal.
enum class Audience { users, nodes };

/// One field of some type of status, whose values it is given as untyped pointers. Make it with report::Field.
struct Row {
    std::string_view key;  ///< Empty for a row that only gives metrics, or that writes several keys.
    std::string_view about;
    bool is_internal = false;
    bool is_optional = false;
    std::function<void(const void*, json::object&, Audience)> write;
    std::function<void(const json::value&, void*)> read;  ///< It is given the whole object.
    std::function<json::object(json::object& named_schemas)> schema;
    std::function<void(const void*, const Scope&)> expose;
};

/// The fields of one type of status. Its JSON, its metrics and its OpenAPI schema all come from these rows.
class Table {
public:
    /// With a name, its schema is listed among OpenAPI's components. Without one, it stands where it is used.
    Table(std::string_view name, std::vector<Row> rows) : name_{name}, rows_{std::move(rows)} {}

    void write(const void* value, json::object& into, Audience audience) const;
    /// What the JSON lacks keeps its value, and what no row knows is ignored, so that releases understand each other.
    void read(const json::value& from, void* value) const;
    void expose(const void* value, const Scope& scope) const;
    /// It adds the schemas that have names to `named_schemas`, and refers to them.
    json::object schema(json::object& named_schemas) const;

    bool has_key(std::string_view key) const;

private:
    std::string_view name_;
    std::vector<Row> rows_;
};

/// The words of a status are literals, so a word that another node has sent must also last for ever.
std::string_view lasting_word(std::string_view word);

}  // namespace headroom::report
