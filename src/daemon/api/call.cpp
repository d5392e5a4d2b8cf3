#include "daemon/api/call.hpp"

#include <fmt/format.h>

#include "base/json/json.hpp"
#include "base/text/units.hpp"

namespace headroom::api {
namespace {

unsigned status_for(control::Refusal::Kind kind) {
    using Kind = control::Refusal::Kind;
    switch (kind) {
        case Kind::invalid:
            return 422;
        case Kind::not_found:
            return 404;
        case Kind::forbidden:
            return 403;
        case Kind::full:
        case Kind::conflict:
            return 409;
        case Kind::outdated:
            return 412;
        case Kind::not_stored:
            return 507;
    }
    return 500;
}

}  // namespace

Result<bool, Response> Call::flag(const std::string& name) const {
    const auto found = query.find(name);
    if (found == query.end() || found->second.empty()) {
        return found != query.end();
    }
    const auto value = parse_flag(found->second);
    if (!value) {
        return problem(400, name + ": " + value.error());
    }
    return *value;
}

Result<std::optional<std::int64_t>, Response> Call::number(const std::string& name, std::int64_t most) const {
    const auto found = query.find(name);
    if (found == query.end()) {
        return std::optional<std::int64_t>{};
    }
    const auto value = parse_number(found->second);
    if (!value || *value < 1 || *value > most) {
        return problem(400, fmt::format("{}: it is a number from 1 to {}", name, most));
    }
    return std::optional{*value};
}

Result<std::optional<std::string>, Response> Call::string(const std::string& key) const {
    const json::value* value = fields.if_contains(key);
    if (value == nullptr || value->is_null()) {
        return std::optional<std::string>{};
    }
    if (!value->is_string()) {
        return problem(422, key + ": it is a string");
    }
    return std::optional<std::string>{value->get_string()};
}

Response json_response(const json::value& value) {
    return {200, "application/json", pretty(value)};
}

Response refused(const control::Refusal& refusal) {
    return problem(status_for(refusal.kind), refusal.message);
}

}  // namespace headroom::api
