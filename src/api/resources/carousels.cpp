#include "api/resources.hpp"
#include "control/stage_data_source.hpp"
#include "lineup/units.hpp"
#include "lineup/words.hpp"
#include "pages/preview.hpp"

namespace headroom::api {
namespace {

control::Carousels& carousels_of(control::ControlApi& control_api) {
    return control_api.stage_data_source().carousels();
}

json::array strings_json(const std::vector<std::string>& strings) {
    return control::array_of(strings, [](const std::string& each) { return json::string{lineup::printable(each)}; });
}

json::value time_json(const std::optional<WallTime>& time) {
    return time ? json::value(lineup::format_time(*time)) : json::value();
}

json::object event_json(const lineup::Event& event, const pages::EventState& state, const engine::Status& status) {
    json::array on_air;
    for (const engine::OutputStatus& output : status.outputs) {
        for (const mux::StageStatus& stage : output.stages) {
            for (const mux::StageStatus::Event& sent :
                 stage.events ? std::span{*stage.events} : std::span<const mux::StageStatus::Event>{}) {
                if (sent.id == state.id) {
                    on_air.push_back(json::object{{"output", output.name},
                                                  {"pid", sent.pid.value()},
                                                  {"rotation_s", control::or_null(sent.rotation_seconds)}});
                }
            }
        }
    }
    return {{"name", event.name},
            {"id", state.id},
            {"set_by", event.is_sent ? "api" : "lineup"},
            {"master", event.master},
            {"urls", strings_json(event.urls)},
            {"crawl", event.crawl},
            {"refresh_s", to_seconds(event.refresh)},
            {"start", time_json(event.start)},
            {"duration_s", event.duration ? json::value(to_seconds(*event.duration)) : json::value()},
            {"tag", control::or_null(event.tag)},
            {"weight", event.weight},
            {"state", !state.has_loaded     ? "loading"
                      : state.error.empty() ? "ready"
                      : state.pages > 0     ? "stale"
                                            : "failed"},
            {"error", state.error.empty() ? json::value() : json::value(lineup::printable(state.error))},
            {"warnings", strings_json(state.warnings)},
            {"pages", state.pages},
            {"bytes", state.bytes},
            {"changed", time_json(state.changed)},
            {"on_air", on_air}};
}

json::object carousel_json(const control::CarouselView& view, const engine::Status& status) {
    json::array events;
    for (std::size_t at = 0; at < view.events.size(); ++at) {
        events.push_back(event_json(view.settings->events[at], view.events[at], status));
    }
    return {{"name", view.settings->name},
            {"provider", lineup::printable(view.settings->provider)},
            {"service", control::or_null(view.settings->service)},
            {"hosts", strings_json(view.settings->hosts)},
            {"events", events}};
}

Response event_response(control::ControlApi& control_api, const std::string& carousel, const std::string& name) {
    const auto view = carousels_of(control_api).find(carousel);
    for (std::size_t at = 0; view && at < view->events.size(); ++at) {
        if (lineup::same_name(view->settings->events[at].name, name)) {
            return json_response(event_json(view->settings->events[at], view->events[at], control_api.status()));
        }
    }
    return view ? problem(404, "there is no event " + lineup::in_quotes(name)) : refused(view.failure());
}

Response set_event(control::ControlApi& control_api, const Call& call, bool may_replace) {
    json::object fields;
    for (const auto& field : call.fields) {
        if (!field.value().is_null()) {
            fields[field.key()] = field.value();
        }
    }
    if (may_replace && fields.emplace("name", call.names[1]).first->value() != json::value(call.names[1])) {
        return problem(422, "name: it is not the one in the path");
    }
    const auto name = carousels_of(control_api).put(call.names[0], control::one_line(fields), may_replace, call.who);
    return name ? event_response(control_api, call.names[0], *name) : refused(name.failure());
}

}  // namespace

Response get_carousels(control::ControlApi& control_api, const Call& /*call*/) {
    const engine::Status status = control_api.status();
    return json_response(json::object{
        {"carousels", control::array_of(carousels_of(control_api).list(), [&](const control::CarouselView& view) {
             return carousel_json(view, status);
         })}});
}

Response get_events(control::ControlApi& control_api, const Call& call) {
    const auto view = carousels_of(control_api).find(call.names[0]);
    return view ? json_response(carousel_json(*view, control_api.status())) : refused(view.failure());
}

Response add_event(control::ControlApi& control_api, const Call& call) {
    Response response = set_event(control_api, call, false);
    response.status = response.status == 200 ? 201 : response.status;
    return response;
}

Response get_event(control::ControlApi& control_api, const Call& call) {
    return event_response(control_api, call.names[0], call.names[1]);
}

Response get_event_page(control::ControlApi& control_api, const Call& call) {
    const auto page = carousels_of(control_api).publisher().home_page(call.names[0], call.names[1]);
    if (!page) {
        return problem(404, "there is no such event, or it has no page");
    }
    const auto html = pages::as_one_document(page->bytes);
    return html ? json_response(json::object{{"url", lineup::printable(page->url)}, {"html", *html}})
                : problem(409, html.error());
}

Response put_event(control::ControlApi& control_api, const Call& call) {
    return set_event(control_api, call, true);
}

Response remove_event(control::ControlApi& control_api, const Call& call) {
    const auto refusal = carousels_of(control_api).remove(call.names[0], call.names[1], call.who);
    return refusal ? refused(*refusal) : get_events(control_api, call);
}

Response refresh_event(control::ControlApi& control_api, const Call& call) {
    Response response = get_event(control_api, call);
    if (response.status == 200) {
        carousels_of(control_api)
            .refresh(carousels_of(control_api).find(call.names[0])->settings->name, call.names[1], call.who);
    }
    return response;
}

Response post_tag(control::ControlApi& control_api, const Call& call) {
    const json::value* tag = call.fields.if_contains("tag");
    if (tag == nullptr || !tag->is_int64() || tag->get_int64() < 0 || tag->get_int64() > UINT32_MAX) {
        return problem(422, "tag: it is a number of up to 32 bits");
    }
    const auto action = call.string("action");
    const auto text = call.string("duration");
    if (!action || !text) {
        return action ? text.failure() : action.failure();
    }
    const bool ends = *action == "end";
    if (!ends && action->value_or("start") != "start") {
        return problem(422, "action: it is start or end");
    }
    const auto duration = lineup::parse_duration(text->value_or("1s"));
    if (!duration || *duration <= Duration::zero() || *duration > std::chrono::days{366} || (ends && *text)) {
        return problem(422, "duration: it is a length such as \"30s\", of up to a year, and only for a start");
    }
    const auto length = ends ? std::optional{Duration::zero()} : *text ? std::optional{*duration} : std::nullopt;
    const auto refusal =
        carousels_of(control_api).set_tag(static_cast<std::uint32_t>(tag->get_int64()), length, call.who);
    return refusal ? refused(*refusal) : json_response(json::object{{"tag", *tag}, {"active", !ends}});
}

}  // namespace headroom::api
