#include "api/resources.hpp"
#include "control/audit.hpp"
#include "control/membership.hpp"
#include "control/on_demand_documents.hpp"
#include "control/stage_data_source.hpp"
#include "io/clock.hpp"
#include "lineup/words.hpp"
#include "runtime/log.hpp"
#include "stages/assets/ready_stream.hpp"
#include "ts/wire.hpp"

namespace headroom::api {
namespace {

Response no_such_asset(const Call& call) {
    return problem(404, "there is no asset " + lineup::in_quotes(call.names[0]));
}

void audit_asset(const Call& call, const std::string& action, const std::string& outcome) {
    runtime::log_audit(control::audit_line(call.who, action + " " + lineup::in_quotes(call.names[0]), outcome));
}

/// The workers have a changed asset before any later request is served.
void hand_out(control::ControlApi& control_api) {
    control_api.post([&control_api] { control_api.stage_data_source().advance(io::now()); });
}

}  // namespace

Response get_assets(control::ControlApi& control_api, const Call& /*call*/) {
    return json_response(json::object{
        {"assets", control::array_of(control_api.stage_data_source().assets().list(), control::asset_json)}});
}

Response get_asset(control::ControlApi& control_api, const Call& call) {
    const auto asset = control_api.stage_data_source().assets().find(call.names[0]);
    return asset ? json_response(control::asset_json(*asset)) : no_such_asset(call);
}

Response upload_asset(control::ControlApi& control_api, const Call& call) {
    const auto fault = lineup::name_fault(call.names[0]);
    const auto asset =
        fault ? library::AssetLibrary::Rejection{*fault}
              : control_api.stage_data_source().assets().upload(call.names[0], copy_of(bytes_of(call.text)));
    audit_asset(call, "upload asset", asset ? "tag " + asset->tag : "refused: " + asset.error());
    if (asset && control_api.membership() != nullptr) {
        control_api.membership()->uploads().share(call.names[0], call.text);
    }
    hand_out(control_api);
    return asset ? json_response(control::asset_json(*asset))
                 : problem(asset.failure().is_disk_fault ? 507 : 422, asset.error());
}

Response remove_upload(control::ControlApi& control_api, const Call& call) {
    library::AssetLibrary& assets = control_api.stage_data_source().assets();
    const auto removed = assets.remove_upload(call.names[0]);
    if (removed && !*removed) {
        return assets.find(call.names[0]) ? problem(409, "it is no upload; edit the lineup to remove it")
                                          : no_such_asset(call);
    }
    audit_asset(call, "remove the upload of asset", removed ? "done" : "refused: " + removed.error());
    if (removed && control_api.membership() != nullptr) {
        control_api.membership()->uploads().share(call.names[0], std::nullopt);
    }
    hand_out(control_api);
    return removed ? get_assets(control_api, call) : problem(507, removed.error());
}

Response get_asset_packets(control::ControlApi& control_api, const Call& call) {
    const auto state = control_api.stage_data_source().assets().find(call.names[0]);
    if (!state || !state->asset) {
        return state ? problem(409, state->error.empty() ? "it is still being read" : state->error)
                     : no_such_asset(call);
    }
    const std::string tag = '"' + state->tag + '"';
    const std::string* known = call.head.header("if-none-match");
    if (known != nullptr && (*known == "*" || known->find(tag) != std::string::npos)) {
        return Response{304, "video/mp2t"}.with("ETag", tag);
    }
    return Response{200, "video/mp2t", std::string{text_of(stages::write_ready_stream(*state->asset))}}.with("ETag",
                                                                                                             tag);
}

}  // namespace headroom::api
