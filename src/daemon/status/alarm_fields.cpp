#include <cstdint>
#include <string>
#include <string_view>

#include "base/json/json.hpp"
#include "base/json/values.hpp"
#include "base/report/codec.hpp"
#include "base/report/field.hpp"
#include "base/report/metrics.hpp"
#include "base/report/table.hpp"
#include "config/alarm_kinds.hpp"
#include "core/monitor/alarms.hpp"
#include "core/monitor/indicators.hpp"
#include "daemon/control_api.hpp"
#include "daemon/status/status_fields.hpp"

namespace headroom::monitor {

namespace {

void read_severity(const json::value& from, Alarm& alarm) {
    for (const Severity severity : {Severity::major, Severity::critical}) {
        alarm.kind.severity = name_of(severity) == text_in(from) ? severity : alarm.kind.severity;
    }
}

template <int Priority>
std::uint64_t faults_of_priority(const Faults& faults) {
    return faults.of_priority(Priority);
}

json::value indicator_counts(const Faults& faults) {
    json::object counts;
    for (std::size_t at = 0; at < kIndicators.size(); ++at) {
        counts[kIndicators[at].name] = faults[static_cast<Check>(at)];
    }
    return counts;
}

void read_indicator_counts(const json::value& from, Faults& faults) {
    for (std::size_t at = 0; at < kIndicators.size(); ++at) {
        report::from_json(part_at(from, kIndicators[at].name), faults[static_cast<Check>(at)]);
    }
}

void expose_indicators(const Faults& faults, const report::Scope& scope) {
    for (std::size_t at = 0; at < kIndicators.size(); ++at) {
        const Indicator& indicator = kIndicators[at];
        scope.with({{"priority", std::to_string(indicator.priority())}, {"indicator", std::string{indicator.name}}})
            .counter("tr101290_errors", "Faults by ETSI TR 101 290.", faults[static_cast<Check>(at)]);
    }
}

std::string_view indicators_schema() {
    static const std::string text = [] {
        json::object properties;
        json::array names;
        for (const Indicator& indicator : kIndicators) {
            properties[indicator.name] = json::object{{"type", "integer"}, {"minimum", 0}};
            names.emplace_back(indicator.name);
        }
        return one_line(json::object{
            {"type", "object"}, {"additionalProperties", false}, {"required", names}, {"properties", properties}});
    }();
    return text;
}

}  // namespace

const report::Table& table_of(const Alarm* /*type*/) {
    using T = Alarm;
    static const report::Table table =
        report::make_table<T>("", {
                                      report::field("name", &T::kind, &AlarmKind::name),
                                      report::computed(
                                          "severity", +[](const T& alarm) { return name_of(alarm.kind.severity); })
                                          .one_of({"warning", "major", "critical"})
                                          .read_by(read_severity),
                                      report::field("subject", &T::subject),
                                      report::field("detail", &T::detail),
                                      report::field("raised", &T::raised),
                                  });
    return table;
}

const report::Table& table_of(const Faults* /*type*/) {
    using T = Faults;
    static const report::Table table = report::make_table<T>(
        "Faults", {
                      report::computed("priority_1", faults_of_priority<1>),
                      report::computed("priority_2", faults_of_priority<2>),
                      report::computed("priority_3", faults_of_priority<3>),
                      report::shaped("indicators", indicator_counts, indicators_schema(), "Counts by ETSI TR 101 290.")
                          .read_by(read_indicator_counts)
                          .exposed(expose_indicators),
                  });
    return table;
}

}  // namespace headroom::monitor

namespace headroom::control {

const report::Table& table_of(const AlarmRecord* /*type*/) {
    using monitor::Alarm;
    using T = AlarmRecord;
    static const report::Table table = report::make_table<T>(
        "Alarm",
        {
            report::field("id", &T::id),
            report::computed(
                "name", +[](const T& record) { return record.alarm.kind.name; }),
            report::computed(
                "severity", +[](const T& record) { return name_of(record.alarm.kind.severity); })
                .one_of({"warning", "major", "critical"}),
            report::field("subject", &T::alarm, &Alarm::subject),
            report::field("detail", &T::alarm, &Alarm::detail),
            report::field("raised", &T::alarm, &Alarm::raised),
            report::field("cleared", &T::alarm, &Alarm::cleared),
            report::field("acknowledged", &T::acknowledged),
            report::field("note", &T::note),
            report::field("node", &T::node, "Null outside a cluster.").or_null(),
            report::field("inherited", &T::is_inherited,
                          "It is from the last run, and has not been raised in this one."),
            report::Field<T>{{.read = [](const json::value& from,
                                         void* record) { report::from_json(from, static_cast<T*>(record)->alarm); }}},
        });
    return table;
}

}  // namespace headroom::control
