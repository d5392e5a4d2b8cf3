#include <fmt/format.h>

#include "base/text/units.hpp"
#include "base/text/words.hpp"
#include "daemon/api/resources.hpp"
#include "daemon/status/documents.hpp"

namespace headroom::api {
namespace {

constexpr std::int64_t kUsualPage = 100;
constexpr std::int64_t kLongestPage = 1000;
constexpr std::size_t kLongestNote = 1000;

}  // namespace

Response get_alarms(control::ControlApi& control_api, const Call& call) {
    const auto history = call.flag("history");
    const auto limit = call.number("limit", kLongestPage);
    const auto before = call.number("before", INT64_MAX);
    if (!history) {
        return history.failure();
    }
    if (!limit || !before) {
        return limit ? before.failure() : limit.failure();
    }
    if (!*history && (*limit || *before)) {
        return problem(400, "limit and before go with history=true");
    }
    const auto records = *history ? control_api.status->alarm_history(limit->value_or(kUsualPage), *before)
                                  : control_api.status->active_alarms();
    return json_response(json::object{{"alarms", report::to_json(records)}});
}

Response acknowledge_alarm(control::ControlApi& control_api, const Call& call) {
    const auto id = parse_number(call.names[0]);
    if (!id) {
        return problem(404, "there is no alarm " + in_quotes(call.names[0]));
    }
    const auto given = call.string("note");
    if (!given) {
        return given.failure();
    }
    const std::string note = given->value_or("");
    const auto starts_character = [](unsigned char byte) { return (byte & 0xC0U) != 0x80; };
    if (std::cmp_greater(std::ranges::count_if(note, starts_character), kLongestNote)) {
        return problem(422, fmt::format("note: it is at most {} characters", kLongestNote));
    }
    const auto record = control_api.status->acknowledge(*id, note, call.who);
    return record ? json_response(report::to_json(*record)) : refused(record.failure());
}

}  // namespace headroom::api
