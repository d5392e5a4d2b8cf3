#include "daemon/api/routes.hpp"

#include <fmt/format.h>

#include "base/io/clock.hpp"
#include "base/json/json.hpp"
#include "base/text/units.hpp"
#include "base/text/words.hpp"
#include "daemon/api/resources.hpp"
#include "daemon/feature_set.hpp"
#include "features/guide/guides.hpp"
#include "features/guide/pages/epg_builder.hpp"
#include "features/guide/pages/packets.hpp"
#include "features/guide/pages/publisher.hpp"

namespace headroom::guide {
namespace {

json::object listings_source_json(const EpgSnapshot::Source& source) {
    return {{"name", source.name},
            {"channels", source.channels},
            {"programmes", source.programmes},
            {"skipped", source.skipped},
            {"complaints", array_of(source.complaints, [](const std::string& each) { return json::string{each}; })},
            {"error", source.error.empty() ? json::value{} : json::value(source.error)}};
}

json::object guide_json(const EpgSnapshot::Guide& guide, bool set_by_api) {
    json::object viewership;
    for (const auto& [minute, share] : guide.popularity.viewership) {
        viewership[fmt::format("{:02}:{:02}", minute / 60, minute % 60)] = share * 100;
    }
    json::array timeslots;
    std::size_t pages = 0;
    if (const auto& edition = guide.edition) {
        const GuidePids pids{edition->settings, edition->channels};
        pages = pids.pages();
        for (int at = 0; at < pids.timeslots(); ++at) {
            const std::int64_t timeslot = edition->first_timeslot + at;
            timeslots.push_back(json::object{
                {"start", format_time(WallTime{std::chrono::minutes{timeslot * edition->settings.timeslot_minutes}})},
                {"popular", edition->timeslots[at].popular},
                {"first_video_pid", pids.video(timeslot, 0).value()}});
        }
    }
    return {{"output", guide.output},
            {"channels", guide.edition ? guide.edition->channels : 0},
            {"pages", pages},
            {"undrawn", guide.undrawn},
            {"drawn", guide.drawn},
            {"viewership", std::move(viewership)},
            {"threshold", fmt::format("{:g}%", guide.popularity.threshold * 100)},
            {"set_by", set_by_api ? "api" : "lineup"},
            {"timeslots", std::move(timeslots)}};
}

/// It is the text of a file, or an object of times and percentages.
Result<std::optional<std::string>, api::Response> viewership_rows(const api::Call& call) {
    const json::value* given = call.fields.if_contains("viewership");
    if (given == nullptr || !given->is_object()) {
        return call.string("viewership");
    }
    std::string rows;
    for (const auto& row : given->get_object()) {
        rows += fmt::format("{};{}\n", printable(row.key()), one_line(row.value()));
    }
    return std::optional{rows};
}

api::Response popularity_response(const std::optional<control::Refusal>& refusal, const char* set_by) {
    return refusal ? api::refused(*refusal) : api::json_response(json::object{{"set_by", set_by}});
}

api::Response get_guides(control::ControlApi& control_api, const api::Call& /*call*/) {
    Guides& guides = control_api.features->get<Guides>();
    const auto snapshot = guides.publisher().snapshot();
    return api::json_response(json::object{{"sources", array_of(snapshot->sources, listings_source_json)},
                                           {"guides", array_of(snapshot->guides, [&](const auto& guide) {
                                                return guide_json(guide, guides.is_set_by_api(guide.output));
                                            })}});
}

api::Response put_viewership(control::ControlApi& control_api, const api::Call& call) {
    const auto rows = viewership_rows(call);
    const auto threshold = call.string("threshold");
    if (!rows || !threshold) {
        return rows ? threshold.failure() : rows.failure();
    }
    if (!*rows && !*threshold) {
        return api::problem(422, "give `viewership`, `threshold` or both");
    }
    return popularity_response(
        control_api.features->get<Guides>().set_popularity(call.names[0], *rows, *threshold, call.who), "api");
}

api::Response remove_viewership(control::ControlApi& control_api, const api::Call& call) {
    return popularity_response(
        control_api.features->get<Guides>().set_popularity(call.names[0], std::nullopt, std::nullopt, call.who),
        "lineup");
}

api::Response get_guide_page(control::ControlApi& control_api, const api::Call& call) {
    Publisher& publisher = control_api.features->get<Guides>().publisher();
    const auto snapshot = publisher.snapshot();
    const auto guide =
        std::ranges::find_if(snapshot->guides, [&](const auto& each) { return same_name(each.output, call.names[0]); });
    const auto page = parse_number(call.names[1]);
    const auto time = call.query.contains("at") ? parse_time(call.query.at("at")) : io::wall_time();
    if (!time) {
        return api::problem(400, "at: " + time.error());
    }
    if (guide != snapshot->guides.end() && guide->edition && page) {
        const GuideContent& edition = *guide->edition;
        const auto at = static_cast<std::size_t>(time->time_since_epoch() /
                                                     std::chrono::minutes{edition.settings.timeslot_minutes} -
                                                 edition.first_timeslot);
        const auto number = static_cast<std::size_t>(*page - 1);
        if (at < edition.timeslots.size() && number < edition.timeslots[at].pages.size() &&
            edition.timeslots[at].pages[number]) {
            const auto png = publisher.renderer().preview(
                unpack_picture(edition.timeslots[at].pages[number]->pictures->front()), edition.settings.h264);
            return png ? api::Response{200, "image/png", std::string{text_of(*png)}} : api::problem(503, png.error());
        }
    }
    return api::problem(404, "there is no such page, or it is not drawn yet");
}

}  // namespace

void add_routes(std::vector<api::Route>& routes) {
    using Kind = api::Route::Kind;
    routes.insert(routes.end(),
                  {
                      {"GET", "/api/v1/guides", get_guides},
                      {"PUT", "/api/v1/guides/{}/viewership", put_viewership, {}, {"viewership", "threshold"}},
                      {"DELETE", "/api/v1/guides/{}/viewership", remove_viewership},
                      {"GET", "/api/v1/guides/{}/pages/{}", get_guide_page, {"at"}, {}, Kind::aside},
                  });
}

}  // namespace headroom::guide
