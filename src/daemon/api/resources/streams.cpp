#include <fmt/format.h>

#include "base/text/units.hpp"
#include "base/text/words.hpp"
#include "daemon/api/resources.hpp"
#include "daemon/api/resources/named.hpp"
#include "daemon/status/documents.hpp"

namespace headroom::api {
namespace {

using Sources = std::vector<engine::SourceStatus>;
using SourcePlace = Result<std::optional<std::size_t>, Response>;

Result<engine::ServiceStatus, Response> numbered(const engine::Status& status, const Call& call) {
    const auto output = named(status.outputs, "output", call.names[0]);
    if (!output) {
        return output.failure();
    }
    const auto number = parse_number(call.names[1]);
    const auto found = std::ranges::find(output->services, number ? *number : -1, &engine::ServiceStatus::number);
    if (found == output->services.end()) {
        return problem(404, fmt::format("output {} has no service {}", output->name, in_quotes(call.names[1])));
    }
    return *found;
}

/// The first that is healthy, or else the first, of the sources from 1 up to `end`.
SourcePlace place_of_backup(const Sources& sources, std::size_t end) {
    if (end < 2) {
        return problem(409, "it has no backup");
    }
    for (std::size_t at = 1; at < end; ++at) {
        if (sources[at].state == "healthy") {
            return std::optional{at};
        }
    }
    return std::optional<std::size_t>{1};
}

SourcePlace place_to_switch_to(const Call& call, const Sources& sources, bool is_service) {
    const json::value* to = call.fields.if_contains("to");
    const std::string word = to != nullptr && to->is_string() ? folded(to->get_string()) : "";
    const bool has_slate = is_service && sources.size() > 1 && sources.back().name.starts_with("slate/");
    if (word == "auto" || word == "primary") {
        return word == "auto" ? std::nullopt : std::optional<std::size_t>{0};
    }
    if (word == "backup") {
        return place_of_backup(sources, sources.size() - (has_slate ? 1 : 0));
    }
    if (word == "slate") {
        return has_slate ? SourcePlace{std::optional{sources.size() - 1}} : problem(409, "it has no slate");
    }
    if (to == nullptr || !to->is_int64() || to->get_int64() < 0) {
        return problem(422, "to: it is primary, backup, slate, auto, or a place in `sources`, counted from 0");
    }
    if (!sources.empty() && std::cmp_greater_equal(to->get_int64(), sources.size())) {
        return problem(422, fmt::format("to: its sources are 0 to {}", sources.size() - 1));
    }
    return std::optional{static_cast<std::size_t>(to->get_int64())};
}

Response input_response(const engine::Status& status, const Call& call) {
    const auto input = named(status.inputs, "input", call.names[0]);
    return input ? json_response(report::to_json(*input)) : input.failure();
}

}  // namespace

Response get_status(control::ControlApi& control_api, const Call& /*call*/) {
    return {200, "application/json", control::status_document(control_api.status->status())};
}

Response get_inputs(control::ControlApi& control_api, const Call& /*call*/) {
    return json_response(json::object{{"inputs", report::to_json(control_api.status->status().inputs)}});
}

Response get_input(control::ControlApi& control_api, const Call& call) {
    return input_response(control_api.status->status(), call);
}

Response switch_input(control::ControlApi& control_api, const Call& call) {
    const auto input = named(control_api.status->status().inputs, "input", call.names[0]);
    const SourcePlace place = input ? place_to_switch_to(call, input->sources, false) : input.failure();
    if (!place) {
        return place.failure();
    }
    const auto after = control_api.status->choose({.input = input->name, .source = *place}, call.who);
    return after ? input_response(*after, call) : refused(after.failure());
}

Response resync_input(control::ControlApi& control_api, const Call& call) {
    const auto input = named(control_api.status->status().inputs, "input", call.names[0]);
    if (!input) {
        return input.failure();
    }
    const auto after = control_api.status->choose({.input = input->name, .resync = true}, call.who);
    return after ? input_response(*after, call) : refused(after.failure());
}

Response get_outputs(control::ControlApi& control_api, const Call& /*call*/) {
    return json_response(json::object{{"outputs", report::to_json(control_api.status->status().outputs)}});
}

Response get_output(control::ControlApi& control_api, const Call& call) {
    const auto output = named(control_api.status->status().outputs, "output", call.names[0]);
    return output ? json_response(report::to_json(*output)) : output.failure();
}

Response switch_service(control::ControlApi& control_api, const Call& call) {
    const engine::Status before = control_api.status->status();
    const auto service = numbered(before, call);
    const SourcePlace place = service ? place_to_switch_to(call, service->sources, true) : service.failure();
    if (!place) {
        return place.failure();
    }
    const std::string output = named(before.outputs, "output", call.names[0])->name;
    const auto after =
        control_api.status->choose({.output = output, .service = service->number, .source = *place}, call.who);
    if (!after) {
        return refused(after.failure());
    }
    const auto switched = numbered(*after, call);
    return json_response(report::to_json(switched ? *switched : *service));
}

}  // namespace headroom::api
