#include <cstdint>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "base/json/json.hpp"
#include "base/report/codec.hpp"
#include "base/report/details.hpp"
#include "base/report/field.hpp"
#include "base/report/metrics.hpp"
#include "base/report/table.hpp"
#include "core/engine/status.hpp"
#include "core/monitor/service_margins.hpp"
#include "core/plan/plan.hpp"
#include "core/stage/stage.hpp"
#include "daemon/status/status_fields.hpp"
#include "headroom/time.hpp"

namespace headroom::control {

json::value margins_json(const monitor::ServiceMargins& margins) {
    json::object by_pid;
    for (const auto& component : margins.components) {
        by_pid[std::to_string(component.pid.value())] = milliseconds(component.least);
    }
    return by_pid;
}

}  // namespace headroom::control

namespace headroom::monitor {

const report::Table& table_of(const ServiceMargins::Component* /*type*/) {
    using T = ServiceMargins::Component;
    static const report::Table table = report::make_table<T>("", {
                                                                     report::field("pid", &T::pid),
                                                                     report::field("least_ms", &T::least),
                                                                     report::field("recent_ms", &T::recent),
                                                                 });
    return table;
}

}  // namespace headroom::monitor

namespace headroom::mux {

/// The details of a stage on another node, as that node has written them.
struct ForeignDetails {
    json::object fields;
};

const report::Table& table_of(const ForeignDetails* /*type*/) {
    static const report::Table table{"", {{.write = [](const void* details, json::object& into, report::Audience) {
                                         for (const auto& each : static_cast<const ForeignDetails*>(details)->fields) {
                                             into[each.key()] = each.value();
                                         }
                                     }}}};
    return table;
}

namespace {

void write_details(const void* stage, json::object& into, report::Audience audience) {
    if (const report::Details& details = static_cast<const StageStatus*>(stage)->details; details.table() != nullptr) {
        details.table()->write(details.value(), into, audience);
    }
}

void read_details(const json::value& from, void* stage) {
    ForeignDetails details;
    for (const auto& each : from.is_object() ? from.get_object() : json::object{}) {
        if (!report::table_for<StageStatus>().has_key(each.key())) {
            details.fields[each.key()] = each.value();
        }
    }
    static_cast<StageStatus*>(stage)->details = report::Details{std::move(details)};
}

void expose_details(const void* stage, const report::Scope& scope) {
    if (const report::Details& details = static_cast<const StageStatus*>(stage)->details; details.table() != nullptr) {
        details.table()->expose(details.value(), scope.under(""));
    }
}

bool is_data_stage(const StageStatus& stage) {
    return stage.name != "tables";
}

}  // namespace

const report::Table& table_of(const EmbeddedBytes* /*type*/) {
    using T = EmbeddedBytes;
    static const report::Table table = report::make_table<T>("", {
                                                                     report::field("pid", &T::pid),
                                                                     report::field("source", &T::source),
                                                                     report::field("bytes", &T::count),
                                                                 });
    return table;
}

const report::Table& table_of(const Omission* /*type*/) {
    using T = Omission;
    static const report::Table table = report::make_table<T>("Omission", {
                                                                             report::field("input", &T::input),
                                                                             report::field("what", &T::what),
                                                                             report::field("why", &T::why),
                                                                             report::field("number", &T::number),
                                                                             report::field("name", &T::name).or_null(),
                                                                         });
    return table;
}

const report::Table& table_of(const StageStatus* /*type*/) {
    using T = StageStatus;
    static const report::Table table = report::make_table<T>(
        "Stage", {
                     report::field("name", &T::name),
                     report::field("packets", &T::packets, "Packets that the stage has filled.").counter("packets"),
                     report::field("dropped", &T::dropped, "Units of its data that found no room.").counter("dropped"),
                     report::field("starved", &T::starved, "Whether it gets too little room.").gauge("starved"),
                     report::field("rotation_s", &T::rotation_seconds,
                                   "How long its slowest rotation takes: of files, pages or the EIT schedule.")
                         .gauge("rotation_seconds")
                         .only_if([](const T& stage) { return stage.rotates; }),
                     report::Field<T>{{.write = write_details, .read = read_details, .expose = expose_details}},
                     report::field("pids", &T::pids).only_if(is_data_stage),
                     report::field("obstacle", &T::obstacle, "Why it is not on air.").or_null().only_if(is_data_stage),
                     report::field("rotates", &T::rotates).internal(),
                     report::field("subject", &T::subject).internal(),
                     report::field("embedded", &T::embedded).internal(),
                 });
    return table;
}

}  // namespace headroom::mux

namespace headroom::engine {

namespace {

const std::vector<std::string_view> kConditions{Condition::kOnAir, Condition::kDegraded, Condition::kNoSignal,
                                                Condition::kShed};
const std::vector<std::string_view> kShowings{"primary", "backup", "slate", "alert"};
constexpr std::string_view kMarginsSchema = R"({"type": "object", "additionalProperties": {"type": "number"}})";

void expose_condition(const Condition& condition, const report::Scope& scope) {
    scope.gauge("on_air", "1 while it reaches viewers, whole or degraded.", condition.reaches_viewers());
    scope.gauge("degraded", "1 while it reaches viewers, but not as it should.",
                condition.state == Condition::kDegraded);
}

void expose_identity(const ServiceStatus& service, const report::Scope& scope) {
    scope.with({{"name", service.name}, {"input", service.input}, {"program", std::to_string(service.program)}})
        .gauge("info", "Always 1; the labels describe the service.", 1);
}

void expose_showing(const ServiceStatus& service, const report::Scope& scope) {
    for (const std::string_view showing : kShowings) {
        scope.with({{"showing", std::string{showing}}})
            .gauge("showing", "1 for what viewers see.", service.showing == showing);
    }
}

json::value recent_margins(const ServiceStatus& service) {
    json::object by_pid;
    for (const auto& component : service.margins.components) {
        if (component.recent) {
            by_pid[std::to_string(component.pid.value())] = milliseconds(*component.recent);
        }
    }
    return by_pid;
}

void expose_recent_margins(const ServiceStatus& service, const report::Scope& scope) {
    for (const auto& component : service.margins.components) {
        if (component.recent) {
            scope.with({{"pid", std::to_string(component.pid.value())}})
                .gauge("margin_seconds", "The least time that a recent frame had left until its decoding.",
                       to_seconds(*component.recent));
        }
    }
}

/// A service that is missing counts as dark, if its number is known.
void expose_services(const OutputStatus& output, const report::Scope& scope) {
    std::set<std::uint16_t> exposed;
    const auto scope_of = [&](std::uint16_t number) {
        return scope.under("service_", {{"service", std::to_string(number)}});
    };
    for (const ServiceStatus& service : output.services) {
        exposed.insert(service.number);
        report::expose(service, scope_of(service.number));
    }
    for (const mux::Omission& missing : output.missing) {
        if (missing.number && exposed.insert(*missing.number).second) {
            expose_condition({Condition::kNoSignal, missing.why}, scope_of(*missing.number));
        }
    }
}

void expose_stages(const OutputStatus& output, const report::Scope& scope) {
    for (std::size_t at = 0; at < output.stages.size(); ++at) {
        report::expose(output.stages[at],
                       scope.under("stage_", {{"stage", output.stages[at].name}, {"position", std::to_string(at)}}));
    }
}

}  // namespace

const report::Table& table_of(const ServiceStatus::Stream* /*type*/) {
    using T = ServiceStatus::Stream;
    static const report::Table table = report::make_table<T>("", {
                                                                     report::field("pid", &T::pid),
                                                                     report::field("input_pid", &T::source),
                                                                     report::field("type", &T::kind),
                                                                 });
    return table;
}

const report::Table& table_of(const ServiceStatus* /*type*/) {
    using monitor::ServiceMargins;
    using T = ServiceStatus;
    static const report::Table table = report::make_table<T>(
        "Service",
        {
            report::field("number", &T::number),
            report::field("name", &T::name).exposed(expose_identity),
            report::field("input", &T::input),
            report::field("program", &T::program),
            report::field("state", &T::condition, &Condition::state,
                          "What viewers have, going by the packets that leave.")
                .one_of(kConditions)
                .exposed([](const T& own, const report::Scope& scope) { expose_condition(own.condition, scope); }),
            report::field("why", &T::condition, &Condition::why, "The reason for its state, unless all is well.")
                .or_null(),
            report::field("bitrate", &T::bitrate, "The rate over the last second.")
                .rounded()
                .gauge("rate_bytes_per_second", 1.0 / 8),
            report::field("pmt_pid", &T::pmt_pid),
            report::field("pcr_pid", &T::pcr_pid),
            report::field("pids", &T::pids),
            report::field("showing", &T::showing).one_of(kShowings).exposed(expose_showing),
            report::items("sources", &T::sources, "source",
                          "The primary first and a slate last; empty without backups or a slate."),
            report::field("switches", &T::switches, "Changes from one source to another.").counter("switches"),
            report::field("retimed", &T::retimed, "Why what it shows is re-timed; empty if it is not.")
                .one_of(kRetimingReasons)
                .exposed([](const T& service, const report::Scope& scope) {
                    scope.gauge("retimed", "1 if its source breaks the decoder model, and is re-timed.",
                                !service.retimed.empty());
                }),
            report::field("latency_ms", &T::latency,
                          "Its latency, with what its source needs and the lag of a re-timed clock.")
                .gauge("latency_seconds"),
            report::shaped(
                "margin_ms", +[](const T& service) { return control::margins_json(service.margins); }, kMarginsSchema,
                "By PID, the least time from a frame's last byte to its decoding."),
            report::shaped("recent_margin_ms", recent_margins, kMarginsSchema, "The same for the last seconds.")
                .exposed(expose_recent_margins),
            report::field("late_frames", &T::margins, &ServiceMargins::late_frames,
                          "Frames sent after their decoding time.")
                .counter("late_frames"),
            report::field("margins", &T::margins, &ServiceMargins::components).internal(),
        });
    return table;
}

const report::Table& table_of(const OutputStatus* /*type*/) {
    using T = OutputStatus;
    static const report::Table table = report::make_table<T>("Output", {
report::field("name", &T::name),
report::field("url", &T::urls),
report::field("state", &T::condition, &Condition::state, "What viewers have, going by the packets that leave.").one_of(kConditions).exposed([](const T& own, const report::Scope& scope) { expose_condition(own.condition, scope); }),
report::field("why", &T::condition, &Condition::why, "The reason for its state, unless all is well.").or_null(),
report::field("bitrate", &T::bitrate, "The rate over the last second.").rounded().gauge("rate_bytes_per_second", 1.0 / 8),
report::field("capacity", &T::capacity, "The constant rate; null for a variable one."),
report::field("reserved", &T::reserved, "The bitrate that is kept for tables and `reserve`."),
report::field("passthrough", &T::passthrough, "The input that it passes on.").or_null(),
report::field("packets", &T::packets, "Transport packets made.").counter("packets"),
report::field("null_packets", &T::null_packets, "NULL packets made, which are its spare room.").counter("null_packets"),
report::field("added_pcrs", &T::added_pcrs, "Packets added to carry a PCR.").counter("added_pcrs"),
report::field("transport_stream_id", &T::transport_stream_id, "Null for a passthrough."),
report::field("unsent_packets", &T::unsent_packets, "Packets that could not be sent.").counter("unsent_packets"),
report::field("missed_packets", &T::missed_packets, "Packets of its inputs that were gone before it could read them.").counter("missed_packets"),
report::field("worker", &T::worker, "The thread that makes it, counted from 0. That may change as loads do."),
report::field("sheddings", &T::sheddings, "Times that a service was shed.").counter("sheddings"),
report::field("late_frames", &T::late_frames, "Frames sent after their decoding time.").counter("late_frames"),
report::field("delay_ms", &T::delay, "How long packets wait for a slot.").gauge("delay_seconds"),
report::field("longest_delay_ms", &T::longest_delay, "The longest wait so far.").gauge("longest_delay_seconds"),
report::field("services", &T::services).exposed(expose_services),
report::field("sessions", &T::sessions, "Sessions that it carries.").gauge("sessions"),
report::prefixed_items("srt", &T::srt_links, "link", "srt_"),
report::prefixed_items("rist", &T::rist_links, "link", "rist_"),
report::field("node", &T::node, "Null outside a cluster.").or_null(),
report::field("missing", &T::missing, "Services and PIDs of the lineup that it lacks.").gauge("missing"),
report::field("left_out", &T::left_out, "What its tables lack of the inputs' tables or the lineup, and why."),
report::field("stages", &T::stages).exposed(expose_stages),
report::part("tr_101_290", &T::faults),
report::field("traffic", &T::traffic).internal(),
report::shaped("memory", +[](const T& output) { json::object memory;
for (const auto& [key, value] : output.memory) {
memory[key] = value;
}
return json::value(std::move(memory)); }, "{}")
.read_by([](const json::value& from, T& output) {
for (const auto& entry : from.is_object() ? from.get_object() : json::object{}) {
output.memory.emplace(entry.key(), text_in(entry.value()));
}
}).internal(),
});
    return table;
}

}  // namespace headroom::engine
