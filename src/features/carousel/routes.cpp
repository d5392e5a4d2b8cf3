#include "daemon/api/routes.hpp"

#include <fmt/format.h>

#include "base/json/values.hpp"
#include "base/report/codec.hpp"
#include "base/text/units.hpp"
#include "base/text/words.hpp"
#include "daemon/api/guard.hpp"
#include "daemon/api/resources.hpp"
#include "daemon/api/tokens.hpp"
#include "daemon/feature_set.hpp"
#include "daemon/status/status_fields.hpp"
#include "features/carousel/carousels.hpp"
#include "features/carousel/keys.hpp"
#include "features/carousel/pages/preview.hpp"
#include "features/carousel/pages/publisher.hpp"
#include "features/carousel/settings.hpp"

namespace headroom::carousel {
namespace {

Carousels& running_carousels(control::ControlApi& control_api) {
    return control_api.features->get<Carousels>();
}

json::array strings_json(const std::vector<std::string>& strings) {
    return array_of(strings, [](const std::string& each) { return json::string{printable(each)}; });
}

json::value time_json(const std::optional<WallTime>& time) {
    return time ? json::value(format_time(*time)) : json::value();
}

json::object event_json(const EventSettings& event, const EventState& state, const engine::Status& status) {
    json::array on_air;
    for (const engine::OutputStatus& output : status.outputs) {
        for (const mux::StageStatus& stage : output.stages) {
            // It may be the status of another node, which is known only as JSON.
            const json::value written = stage.name == "carousel" ? report::to_json(stage) : json::value{};
            for (const json::value& sent : list_at(written, "events")) {
                if (number_at(sent, "id") == state.id) {
                    on_air.push_back(json::object{
                        {"output", output.name}, {"pid", sent.at("pid")}, {"rotation_s", sent.at("rotation_s")}});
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
            {"tag", or_null(event.tag)},
            {"weight", event.weight},
            {"state", !state.has_loaded     ? "loading"
                      : state.error.empty() ? "ready"
                      : state.pages > 0     ? "stale"
                                            : "failed"},
            {"error", state.error.empty() ? json::value() : json::value(printable(state.error))},
            {"warnings", strings_json(state.warnings)},
            {"pages", state.pages},
            {"bytes", state.bytes},
            {"changed", time_json(state.changed)},
            {"on_air", on_air}};
}

json::array running_tags_json(const Carousels& carousels, WallTime now) {
    json::array tags;
    for (const auto& [tag, span] : carousels.tags()) {
        if (span.until > now) {
            tags.push_back(json::object{
                {"tag", tag},
                {"start", format_time(span.from)},
                {"until", time_json(span.until == WallTime::max() ? std::nullopt : std::optional{span.until})}});
        }
    }
    return tags;
}

json::object carousel_json(const CarouselView& view, const engine::Status& status) {
    json::array events;
    for (std::size_t at = 0; at < view.events.size(); ++at) {
        events.push_back(event_json(view.settings->events[at], view.events[at], status));
    }
    return {{"name", view.settings->name},
            {"provider", printable(view.settings->provider)},
            {"service", or_null(view.settings->service)},
            {"hosts", strings_json(view.settings->hosts)},
            {"events", events}};
}

api::Response event_response(control::ControlApi& control_api, const std::string& carousel, const std::string& name) {
    const auto view = running_carousels(control_api).find(carousel);
    for (std::size_t at = 0; view && at < view->events.size(); ++at) {
        if (same_name(view->settings->events[at].name, name)) {
            return api::json_response(
                event_json(view->settings->events[at], view->events[at], control_api.status->status()));
        }
    }
    return view ? api::problem(404, "there is no event " + in_quotes(name)) : api::refused(view.failure());
}

api::Response set_event(control::ControlApi& control_api, const api::Call& call, bool may_replace) {
    json::object fields;
    for (const auto& field : call.fields) {
        if (!field.value().is_null()) {
            fields[field.key()] = field.value();
        }
    }
    if (may_replace && fields.emplace("name", call.names[1]).first->value() != json::value(call.names[1])) {
        return api::problem(422, "name: it is not the one in the path");
    }
    const auto name = running_carousels(control_api).put(call.names[0], one_line(fields), may_replace, call.who);
    return name ? event_response(control_api, call.names[0], *name) : api::refused(name.failure());
}

api::Response get_carousels(control::ControlApi& control_api, const api::Call& /*call*/) {
    const engine::Status status = control_api.status->status();
    return api::json_response(
        json::object{{"carousels", array_of(running_carousels(control_api).list(),
                                            [&](const CarouselView& view) { return carousel_json(view, status); })},
                     {"tags", running_tags_json(running_carousels(control_api), status.time)}});
}

api::Response get_events(control::ControlApi& control_api, const api::Call& call) {
    const auto view = running_carousels(control_api).find(call.names[0]);
    return view ? api::json_response(carousel_json(*view, control_api.status->status())) : api::refused(view.failure());
}

api::Response add_event(control::ControlApi& control_api, const api::Call& call) {
    api::Response response = set_event(control_api, call, false);
    response.status = response.status == 200 ? 201 : response.status;
    return response;
}

api::Response get_event(control::ControlApi& control_api, const api::Call& call) {
    return event_response(control_api, call.names[0], call.names[1]);
}

api::Response get_event_page(control::ControlApi& control_api, const api::Call& call) {
    const auto page = running_carousels(control_api).publisher().home_page(call.names[0], call.names[1]);
    if (!page) {
        return api::problem(404, "there is no such event, or it has no page");
    }
    const auto html = as_one_document(page->bytes);
    return html ? api::json_response(json::object{{"url", printable(page->url)}, {"html", *html}})
                : api::problem(409, html.error());
}

api::Response put_event(control::ControlApi& control_api, const api::Call& call) {
    return set_event(control_api, call, true);
}

api::Response remove_event(control::ControlApi& control_api, const api::Call& call) {
    const auto refusal = running_carousels(control_api).remove(call.names[0], call.names[1], call.who);
    return refusal ? api::refused(*refusal) : get_events(control_api, call);
}

api::Response refresh_event(control::ControlApi& control_api, const api::Call& call) {
    api::Response response = get_event(control_api, call);
    if (response.status == 200) {
        running_carousels(control_api)
            .refresh(running_carousels(control_api).find(call.names[0])->settings->name, call.names[1], call.who);
    }
    return response;
}

api::Response post_tag(control::ControlApi& control_api, const api::Call& call) {
    const json::value* tag = call.fields.if_contains("tag");
    if (tag == nullptr || !tag->is_int64() || tag->get_int64() < 0 || tag->get_int64() > UINT32_MAX) {
        return api::problem(422, "tag: it is a number of up to 32 bits");
    }
    const auto action = call.string("action");
    const auto text = call.string("duration");
    if (!action || !text) {
        return action ? text.failure() : action.failure();
    }
    const bool ends = *action == "end";
    if (!ends && action->value_or("start") != "start") {
        return api::problem(422, "action: it is start or end");
    }
    const auto duration = parse_duration(text->value_or("1s"));
    if (!duration || *duration <= Duration::zero() || *duration > std::chrono::days{366} || (ends && *text)) {
        return api::problem(422, "duration: it is a length such as \"30s\", of up to a year, and only for a start");
    }
    const auto length = ends ? std::optional{Duration::zero()} : *text ? std::optional{*duration} : std::nullopt;
    const auto refusal =
        running_carousels(control_api).set_tag(static_cast<std::uint32_t>(tag->get_int64()), length, call.who);
    return refusal ? api::refused(*refusal) : api::json_response(json::object{{"tag", *tag}, {"active", !ends}});
}

/// The route's first name is that of a carousel, whose provider may use it too.
api::Route for_provider(api::Route route) {
    route.other_token = [](control::ControlApi& control_api, const api::Call& call) {
        const auto place =
            api::TokenSet{running_carousels(control_api).tokens_of(call.names[0])}.find(api::bearer_of(call.head));
        return place ? std::optional{fmt::format("{} (provider's token {})", call.head.peer, *place)} : std::nullopt;
    };
    return route;
}

}  // namespace

void add_routes(std::vector<api::Route>& routes) {
    using Kind = api::Route::Kind;
    const std::vector<std::string_view> event_keys = event_key_names();
    routes.insert(routes.end(),
                  {
                      {"GET", "/api/v1/carousels", get_carousels},
                      for_provider({"GET", "/api/v1/carousels/{}/events", get_events}),
                      for_provider({"POST", "/api/v1/carousels/{}/events", add_event, {}, event_keys}),
                      for_provider({"GET", "/api/v1/carousels/{}/events/{}", get_event}),
                      for_provider({"GET", "/api/v1/carousels/{}/events/{}/page", get_event_page, {}, {}, Kind::aside}),
                      for_provider({"PUT", "/api/v1/carousels/{}/events/{}", put_event, {}, event_keys}),
                      for_provider({"DELETE", "/api/v1/carousels/{}/events/{}", remove_event}),
                      for_provider({"POST", "/api/v1/carousels/{}/events/{}/refresh", refresh_event}),
                      {"POST", "/api/v1/tags", post_tag, {}, {"tag", "action", "duration"}},
                  });
}

}  // namespace headroom::carousel
