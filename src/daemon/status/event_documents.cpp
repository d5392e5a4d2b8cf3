#include "base/text/units.hpp"
#include "base/text/words.hpp"
#include "daemon/status/documents.hpp"

namespace headroom::control {
namespace {

json::value time_or_null(const std::optional<WallTime>& time) {
    return time ? json::value(format_time(*time)) : json::value();
}

}  // namespace

json::object alert_json(const AlertState& alert) {
    return {{"configured", alert.configured},
            {"active", alert.since.has_value()},
            {"failed", alert.failed},
            {"since", time_or_null(alert.since)},
            {"until", time_or_null(alert.until)}};
}

json::object change_json(const Change& change) {
    const auto item_json = [](const lineup::Difference::Item& item) {
        return json::object{{"action", item.action}, {"subject", item.subject}, {"detail", item.detail}};
    };
    const auto affected_json = [](const lineup::Difference::Affected& service) {
        return json::object{
            {"output", service.output}, {"service", or_null(service.service)}, {"name", service.name},
            {"input", service.input},   {"program", or_null(service.program)}, {"effect", service.effect}};
    };
    const auto text_json = [](const std::string& text) { return json::value(printable(text)); };
    const auto aside_json = [&](const SetAside& file) {
        return json::object{{"file", text_json(file.file)},
                            {"as", file.as.empty() ? json::value() : text_json(file.as)}};
    };
    const auto budget_json = [](const Budget& budget) {
        return json::object{
            {"output", budget.output},    {"capacity", whole(budget.capacity)}, {"reserved", whole(budget.reserved)},
            {"mean", whole(budget.mean)}, {"peak", whole(budget.peak)},         {"unknown", budget.unknown}};
    };
    return {{"applied", change.applied},
            {"tag", change.tag},
            {"changes", array_of(change.difference.items, item_json)},
            {"services", array_of(change.difference.services, affected_json)},
            {"warnings", array_of(change.warnings, text_json)},
            {"budgets", array_of(change.budgets, budget_json)},
            {"restored", array_of(change.restored, text_json)},
            {"set_aside", array_of(change.set_aside, aside_json)}};
}

std::string alarm_event(const AlarmRecord& record) {
    return one_line(report::to_json(record));
}

std::string alert_event(const AlertState& alert) {
    return one_line(alert_json(alert));
}

std::string change_event(const Change& change) {
    return one_line(change_json(change));
}

}  // namespace headroom::control
