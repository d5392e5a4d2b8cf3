#include "daemon/feature.hpp"

#include <fmt/format.h>

#include "base/io/clock.hpp"
#include "base/text/units.hpp"
#include "base/text/words.hpp"
#include "daemon/api/resources.hpp"
#include "daemon/api/resources/named.hpp"
#include "daemon/daemon_parts.hpp"
#include "features/wall/sampler.hpp"

namespace headroom::wall {
namespace {

/// `label` is `INPUT/PROGRAM` or `INPUT`, as the status names a stand-in.
std::optional<Programme> programme_labelled(const std::string& label, const engine::Status& status) {
    for (const engine::InputStatus& input : status.inputs) {
        for (const auto& [number, program] : input.programs) {
            if (label == input.name || label == fmt::format("{}/{}", input.name, number) ||
                same_name(label, input.name + "/" + program.name)) {
                return Programme{input.name, number};
            }
        }
    }
    return std::nullopt;
}

/// What its viewers have, which may be a stand-in.
std::optional<Programme> shown_by(const engine::ServiceStatus& service, const std::string& output,
                                  const lineup::Lineup& lineup, const engine::Status& status) {
    if (service.showing == name_of(mux::Showing::primary)) {
        return Programme{service.input, service.program};
    }
    if (service.showing == name_of(mux::Showing::alert)) {
        const auto config = std::ranges::find(lineup.outputs, output, &lineup::Output::name);
        return config != lineup.outputs.end() && config->alert
                   ? programme_labelled(config->alert->shows.label(), status)
                   : std::nullopt;
    }
    const auto source = std::ranges::find(service.sources, true, &engine::SourceStatus::on_air);
    return source != service.sources.end() ? programme_labelled(source->name, status) : std::nullopt;
}

bool is_signalled_as_scrambled(const mux::NetworkServiceList& list, const std::string& output, std::uint16_t number) {
    const auto entry = list.find(output);
    return entry != list.end() && std::ranges::any_of(entry->second.services, [&](const auto& each) {
               return each.number == number && each.scrambled;
           });
}

json::object tile_json(Sampler& sampler, const std::string& output, std::uint16_t number, const std::string& name,
                       const std::optional<Programme>& shown) {
    static const Thumbnail none;
    const Thumbnail& thumbnail = shown ? sampler.watch(*shown) : none;
    const bool has_picture = !thumbnail.look().jpeg.empty();
    const bool is_scrambled =
        thumbnail.findings().is_scrambled ||
        is_signalled_as_scrambled(sampler.context().daemon->worker_pool->service_list(), output, number);
    json::array marks;
    for (const auto& [mark, holds] : {std::pair{"black", thumbnail.is_black()},
                                      {"frozen", thumbnail.is_frozen()},
                                      {"silent", thumbnail.is_silent()},
                                      {"scrambled", is_scrambled}}) {
        if (holds) {
            marks.emplace_back(mark);
        }
    }
    return {{"output", output},
            {"number", number},
            {"name", name},
            {"input", shown ? json::value(shown->first) : json::value()},
            {"program", shown ? json::value(shown->second) : json::value()},
            {"picture", has_picture ? json::value(thumbnail.serial()) : json::value()},
            {"why_no_picture", text_or_null(has_picture ? "" : thumbnail.findings().why_no_picture)},
            {"age_ms",
             thumbnail.serial() > 0 ? json::value(whole(milliseconds(io::now() - thumbnail.taken()))) : json::value()},
            {"level_db", or_null(thumbnail.look().level_db)},
            {"marks", std::move(marks)}};
}

api::Response get_wall(control::ControlApi& control_api, const api::Call& /*call*/) {
    auto& sampler = control_api.features->get<Sampler>();
    const engine::Status& status = control_api.status->cached_status();
    json::array tiles;
    for (const engine::OutputStatus& output : status.outputs) {
        for (const engine::ServiceStatus& service : output.services) {
            tiles.push_back(tile_json(sampler, output.name, service.number, service.name,
                                      shown_by(service, output.name, sampler.context().lineup(), status)));
        }
        if (const auto input = std::ranges::find(status.inputs, output.passthrough, &engine::InputStatus::name);
            input != status.inputs.end()) {
            for (const auto& [number, program] : input->programs) {
                tiles.push_back(tile_json(sampler, output.name, number, program.name, Programme{input->name, number}));
            }
        }
    }
    return {200, "application/json", one_line(json::object{{"tiles", std::move(tiles)}})};
}

api::Response get_thumbnail(control::ControlApi& control_api, const api::Call& call) {
    const auto input = api::named(control_api.status->cached_status().inputs, "input", call.names[0]);
    if (!input) {
        return input.failure();
    }
    const auto number = parse_number(call.names[1]);
    if (!number || *number < 1 || *number > UINT16_MAX ||
        !input->programs.contains(static_cast<std::uint16_t>(*number))) {
        return api::problem(404, fmt::format("input {} has no programme {}", input->name, in_quotes(call.names[1])));
    }
    const Thumbnail& thumbnail =
        control_api.features->get<Sampler>().watch({input->name, static_cast<std::uint16_t>(*number)});
    if (thumbnail.serial() == 0) {
        return api::problem(503, "its first picture is being made; ask again in a second").with("Retry-After", "1");
    }
    return thumbnail.look().jpeg.empty()
               ? api::problem(404, "there is no picture: " + thumbnail.findings().why_no_picture)
               : api::Response{200, "image/jpeg", std::string{text_of(thumbnail.look().jpeg)}};
}

void add_routes(std::vector<api::Route>& routes) {
    routes.push_back({"GET", "/api/v1/wall", get_wall});
    routes.push_back({"GET", "/api/v1/inputs/{}/programs/{}/thumbnail", get_thumbnail});
}

}  // namespace

const control::Feature& feature() {
    static const control::Feature description{.start = control::start_in_daemon<Sampler>, .add_routes = add_routes};
    return description;
}

}  // namespace headroom::wall
