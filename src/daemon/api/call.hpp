#pragma once

#include <boost/json/object.hpp>

#include "base/json/json.hpp"
#include "daemon/api/message.hpp"
#include "daemon/control_api.hpp"

namespace headroom::api {

namespace json = boost::json;

/// A request that has been let in, as a resource sees it.
struct Call {
    Head head;
    std::string who;
    bool may_change = false;         ///< The caller has the full token, or needs none.
    std::vector<std::string> names;  ///< What stood for each `{}` of the route's path, decoded.
    std::map<std::string, std::string> query;
    json::object fields;  ///< The body, on a route that takes JSON.
    std::string text;     ///< The body, on one that takes a lineup or an upload.

    /// A parameter of the query. A flag that is absent is false, and one without a value is true.
    Result<bool, Response> flag(const std::string& name) const;
    Result<std::optional<std::int64_t>, Response> number(const std::string& name, std::int64_t most) const;
    /// A string in the body; null counts as absent.
    Result<std::optional<std::string>, Response> string(const std::string& key) const;
};

Response json_response(const json::value& value);
Response refused(const control::Refusal& refusal);

}  // namespace headroom::api
