#include "daemon/api/openapi.hpp"

#include "base/report/codec.hpp"
#include "core/engine/status.hpp"
#include "core/monitor/stuffing_yield.hpp"
#include "daemon/api/embedded_files.hpp"
#include "daemon/control_api.hpp"
#include "daemon/feature.hpp"
#include "daemon/status/documents.hpp"

namespace headroom::api {

namespace {

void merge_into(json::object& whole, const json::object& part) {
    for (const auto& member : part) {
        if (json::value& known = whole[member.key()]; known.is_object() && member.value().is_object()) {
            merge_into(known.get_object(), member.value().get_object());
        } else {
            known = member.value();
        }
    }
}

}  // namespace

json::object openapi_document() {
    json::object document;
    for (const EmbeddedFile& file : embedded_files()) {
        if (file.name.starts_with("openapi/")) {
            merge_into(document, json::parse(file.text).as_object());
        }
    }
    json::object& schemas = document["components"].as_object()["schemas"].as_object();
    report::schema_of<engine::Status>(schemas);
    report::schema_of<control::AlarmRecord>(schemas);
    report::schema_of<mux::StuffingYield>(schemas);
    for (const control::Feature* feature : control::all_features()) {
        if (feature->stage_fields != nullptr) {
            const json::object own = feature->stage_fields().schema(schemas);
            merge_into(schemas["Stage"].as_object()["properties"].as_object(), own.at("properties").as_object());
        }
    }
    return document;
}

}  // namespace headroom::api
