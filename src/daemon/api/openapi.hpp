#pragma once

#include "base/json/json.hpp"

namespace headroom::api {

/// Joins the openapi.json of the core to those of the features, and adds the schemas of the status from its tables.
json::object openapi_document();

}  // namespace headroom::api
