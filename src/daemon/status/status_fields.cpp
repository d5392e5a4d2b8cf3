#include "daemon/status/status_fields.hpp"

#include <algorithm>
#include <set>
#include <string>

#include "base/json/values.hpp"
#include "base/report/codec.hpp"
#include "base/report/field.hpp"
#include "base/report/metrics.hpp"
#include "base/text/words.hpp"
#include "config/alarm_kinds.hpp"
#include "config/section.hpp"
#include "daemon/status/documents.hpp"
#include "headroom/time.hpp"

namespace headroom::engine {

namespace {

report::Labels labels_of(const monitor::AlarmKind& kind) {
    return {{"alarm", std::string{kind.name}}, {"severity", std::string{name_of(kind.severity)}}};
}

void expose_active_alarms(const Status& status, const report::Scope& scope) {
    for (const monitor::AlarmKind& kind : lineup::alarm_kinds()) {
        scope.with(labels_of(kind))
            .gauge("alarms_active", "Alarms that are active.",
                   std::ranges::count(status.alarms, kind.name, [](const auto& alarm) { return alarm.kind.name; }));
    }
    std::set<report::Labels> seen;  // Subjects that differ only in what is not printable would be one series twice.
    for (const monitor::Alarm& alarm : status.alarms) {
        const report::Scope own = scope.with(labels_of(alarm.kind)).with({{"subject", printable(alarm.subject)}});
        if (seen.insert(own.labels).second) {
            own.gauge("alarm_active", "1 for each active alarm, with its subject.", 1);
        }
    }
}

json::value alarm_counts_json(const Status& status) {
    json::object counts;
    for (const auto& [name, count] : status.alarm_counts) {
        counts[name] = count;
    }
    return counts;
}

void read_alarm_counts(const json::value& from, Status& status) {
    for (const auto& count : from.is_object() ? from.get_object() : json::object{}) {
        report::from_json(count.value(), status.alarm_counts[report::lasting_word(count.key())]);
    }
}

void expose_alarm_counts(const Status& status, const report::Scope& scope) {
    for (const monitor::AlarmKind& kind : lineup::alarm_kinds()) {
        const auto raised = status.alarm_counts.find(kind.name);
        scope.with(labels_of(kind))
            .counter("alarms_raised", "Alarms raised.", raised == status.alarm_counts.end() ? 0 : raised->second);
    }
}

/// The metrics of each have its kind before their names, and its name as a label.
template <typename Stream>
report::Field<Status> streams(std::string_view key, std::vector<Stream> Status::*member, const std::string& kind) {
    return report::field(key, member).exposed([member, kind](const Status& status, const report::Scope& scope) {
        for (const Stream& stream : status.*member) {
            report::expose(stream, scope.under(kind + "_", {{kind, stream.name}}));
        }
    });
}

}  // namespace

const report::Table& table_of(const Status* /*type*/) {
    using T = Status;
    static const report::Table table = report::make_table<T>(
        "Status",
        {
            report::field("time", &T::time),
            report::computed(
                "uptime_s", +[](const T& status) { return to_seconds(status.uptime); }, "Time since the start.")
                .gauge("uptime_seconds")
                .read_by(
                    [](const json::value& from, T& status) { report::from_json(real_in(from) * 1e3, status.uptime); }),
            streams("inputs", &T::inputs, "input"),
            streams("outputs", &T::outputs, "output"),
            report::field("alarms", &T::alarms).exposed(expose_active_alarms),
            report::field("muted_alarms", &T::muted_alarms, "They hold, but the lineup mutes them."),
            report::shaped("alarms_raised", alarm_counts_json,
                           R"({"type": "object", "additionalProperties": {"type": "integer", "minimum": 0}})",
                           "By name, how many have been raised since the start.")
                .read_by(read_alarm_counts)
                .exposed(expose_alarm_counts),
        });
    return table;
}

}  // namespace headroom::engine

namespace headroom::control {

std::string status_document(const engine::Status& status) {
    return pretty(report::to_json(status));
}

}  // namespace headroom::control
