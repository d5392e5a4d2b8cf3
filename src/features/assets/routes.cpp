#include "base/bytes/wire.hpp"
#include "base/io/clock.hpp"
#include "base/log.hpp"
#include "base/text/units.hpp"
#include "base/text/words.hpp"
#include "daemon/api/resources.hpp"
#include "daemon/audit.hpp"
#include "daemon/feature_set.hpp"
#include "features/assets/assets.hpp"
#include "features/assets/library/asset_library.hpp"
#include "features/assets/library/ready_stream.hpp"
#include "mpeg/tables/dsmcc.hpp"

namespace headroom::assets {
namespace {

json::object asset_json(const AssetState& asset) {
    const auto stream_json = [](const tables::Component& stream) {
        return json::object{{"stream_type", stream.stream_type},
                            {"component_tag", or_null(tables::component_tag_of(stream))}};
    };
    const Asset none;
    const Asset& made = asset.asset ? *asset.asset : none;
    return {{"name", asset.name},
            {"source", asset.source},
            {"state", !asset.error.empty() ? asset.asset ? "stale" : "failed"
                      : asset.asset        ? "ready"
                                           : "loading"},
            {"error", text_or_null(asset.error)},
            {"tag", text_or_null(asset.tag)},
            {"updated", asset.updated ? json::value(format_time(*asset.updated)) : json::value()},
            {"files", or_null(asset.files)},
            {"packets", made.packets.size()},
            {"paced", !made.times.empty()},
            {"streams", array_of(made.streams, stream_json)}};
}

api::Response no_such_asset(const api::Call& call) {
    return api::problem(404, "there is no asset " + in_quotes(call.names[0]));
}

void audit_asset(const api::Call& call, const std::string& action, const std::string& outcome) {
    log_audit(control::audit_line(call.who, action + " " + in_quotes(call.names[0]), outcome));
}

/// The workers have a changed asset before any later request is served.
void hand_out(control::ControlApi& control_api) {
    control_api.thread->post([&control_api] { control_api.features->post_new_data(); });
}

api::Response get_assets(control::ControlApi& control_api, const api::Call& /*call*/) {
    return api::json_response(
        json::object{{"assets", array_of(control_api.features->get<Assets>().library().list(), asset_json)}});
}

api::Response get_asset(control::ControlApi& control_api, const api::Call& call) {
    const auto asset = control_api.features->get<Assets>().library().find(call.names[0]);
    return asset ? api::json_response(asset_json(*asset)) : no_such_asset(call);
}

api::Response upload_asset(control::ControlApi& control_api, const api::Call& call) {
    const auto fault = name_fault(call.names[0]);
    const auto asset =
        fault ? AssetLibrary::Rejection{*fault}
              : control_api.features->get<Assets>().library().upload(call.names[0], copy_of(bytes_of(call.text)));
    audit_asset(call, "upload asset", asset ? "tag " + asset->tag : "refused: " + asset.error());
    if (asset && control_api.features->get<Assets>().on_upload) {
        control_api.features->get<Assets>().on_upload(call.names[0], call.text);
    }
    hand_out(control_api);
    return asset ? api::json_response(asset_json(*asset))
                 : api::problem(asset.failure().is_disk_fault ? 507 : 422, asset.error());
}

api::Response remove_upload(control::ControlApi& control_api, const api::Call& call) {
    AssetLibrary& assets = control_api.features->get<Assets>().library();
    const auto removed = assets.remove_upload(call.names[0]);
    if (removed && !*removed) {
        return assets.find(call.names[0]) ? api::problem(409, "it is no upload; edit the lineup to remove it")
                                          : no_such_asset(call);
    }
    audit_asset(call, "remove the upload of asset", removed ? "done" : "refused: " + removed.error());
    if (removed && control_api.features->get<Assets>().on_upload) {
        control_api.features->get<Assets>().on_upload(call.names[0], std::nullopt);
    }
    hand_out(control_api);
    return removed ? get_assets(control_api, call) : api::problem(507, removed.error());
}

api::Response get_asset_packets(control::ControlApi& control_api, const api::Call& call) {
    const auto state = control_api.features->get<Assets>().library().find(call.names[0]);
    if (!state || !state->asset) {
        return state ? api::problem(409, state->error.empty() ? "it is still being read" : state->error)
                     : no_such_asset(call);
    }
    const std::string tag = '"' + state->tag + '"';
    const std::string* known = call.head.header("if-none-match");
    if (known != nullptr && (*known == "*" || known->find(tag) != std::string::npos)) {
        return api::Response{304, "video/mp2t"}.with("ETag", tag);
    }
    return api::Response{200, "video/mp2t", std::string{text_of(write_ready_stream(*state->asset))}}.with("ETag", tag);
}

}  // namespace

void add_routes(std::vector<api::Route>& routes) {
    using Kind = api::Route::Kind;
    routes.insert(routes.end(), {
                                    {"GET", "/api/v1/assets", get_assets},
                                    {"GET", "/api/v1/assets/{}", get_asset},
                                    {"PUT", "/api/v1/assets/{}", upload_asset, {}, {}, Kind::aside},
                                    {"DELETE", "/api/v1/assets/{}", remove_upload, {}, {}, Kind::aside},
                                    {"GET", "/api/v1/assets/{}/packets", get_asset_packets, {}, {}, Kind::aside},
                                });
}

}  // namespace headroom::assets
