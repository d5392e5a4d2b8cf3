#include "app/ctl_views.hpp"

#include <fmt/format.h>

#include "base/io/clock.hpp"
#include "base/json/json.hpp"
#include "base/text/units.hpp"
#include "base/text/words.hpp"
#include "cli/table.hpp"

namespace headroom::cli {
namespace {

std::string milliseconds_cell(const json::value& entry, std::string_view key) {
    return fmt::format("{:.0f} ms", entry.at(key).to_number<double>());
}

/// The least of its components'.
std::string margin_cell(const json::value& service) {
    std::optional<double> least;
    for (const auto& component : service.at("recent_margin_ms").as_object()) {
        const auto margin = component.value().to_number<double>();
        least = std::min(least.value_or(margin), margin);
    }
    return least ? fmt::format("{:.0f} ms", *least) : "-";
}

void add_retimed(Table& table, const json::value& input) {
    for (const json::value& program : input.at("programs").as_array()) {
        std::string reasons;
        for (const json::value& reason : program.at("retimed").as_array()) {
            reasons += (reasons.empty() ? "" : ", ") + printable(reason.as_string());
        }
        if (!reasons.empty()) {
            table.add(
                {cell(input, "name"), cell(program, "program"), milliseconds_cell(program, "clock_lag_ms"), reasons});
        }
    }
}

std::string faults_cell(const json::value& entry) {
    const json::value& faults = entry.at("tr_101_290");
    return faults.is_null() ? "-"
                            : fmt::format("{}/{}/{}", cell(faults, "priority_1"), cell(faults, "priority_2"),
                                          cell(faults, "priority_3"));
}

void add_sources(Table& table, const std::string& owner, const json::value& entry) {
    int place = 0;
    for (const json::value& source : entry.at("sources").as_array()) {
        const std::string use = source.at("on_air").as_bool() ? "on air" : "standby";
        table.add({owner, std::to_string(place++), cell(source, "state"),
                   use + (source.at("chosen").as_bool() ? ", chosen" : ""), cell(source, "name")});
    }
}

std::string input_tables(const json::value& reply) {
    Table inputs{"INPUT", "STATE", "BITRATE", "ADDED DELAY", "CC ERRORS", "FAULTS 1/2/3", "URL"};
    Table retimed{"INPUT", "PROGRAMME", "CLOCK LAG", "RE-TIMED FOR"};
    Table sources{"INPUT", "SOURCE", "STATE", "USE", "URL"};
    for (const json::value& input : entries_in(reply, "inputs")) {
        inputs.add({cell(input, "name"), cell(input, "state"), rate_cell(input),
                    milliseconds_cell(input, "added_delay_ms"), cell(input, "continuity_errors"), faults_cell(input),
                    cell(input, "url")});
        add_sources(sources, cell(input, "name"), input);
        add_retimed(retimed, input);
    }
    return inputs.text() + sources.text() + retimed.text();
}

std::string output_tables(const json::value& reply) {
    Table outputs{"OUTPUT", "STATE", "BITRATE", "DELAY", "UNSENT", "FAULTS 1/2/3", "URL"};
    Table services{"OUTPUT",  "SERVICE", "NAME",    "FROM",   "STATE",
                   "SHOWING", "BITRATE", "LATENCY", "MARGIN", "LATE FRAMES"};
    Table sources{"SERVICE", "SOURCE", "STATE", "USE", "FROM"};
    Table missing{"OUTPUT", "MISSING", "OF INPUT", "NAME", "WHY"};
    Table left_out{"OUTPUT", "LEFT OUT OF ITS TABLES"};
    Table troubles{"OUTPUT", "SERVICE", "STATE", "WHY"};
    for (const json::value& output : entries_in(reply, "outputs")) {
        const std::string name = cell(output, "name");
        std::string urls;
        for (const json::value& url : output.at("url").as_array()) {
            urls += (urls.empty() ? "" : ", ") + printable(url.as_string());
        }
        outputs.add({name, cell(output, "state"), rate_cell(output),
                     fmt::format("{:.1f} ms", output.at("delay_ms").to_number<double>()),
                     cell(output, "unsent_packets"), faults_cell(output), urls});
        if (!output.at("why").is_null()) {
            troubles.add({name, "all", cell(output, "state"), cell(output, "why")});
        }
        for (const json::value& service : output.at("services").as_array()) {
            if (!service.at("why").is_null() && service.at("why") != output.at("why")) {
                troubles.add({name, cell(service, "number"), cell(service, "state"), cell(service, "why")});
            }
            services.add({name, cell(service, "number"), cell(service, "name"),
                          cell(service, "input") + "/" + cell(service, "program"), cell(service, "state"),
                          cell(service, "showing"), rate_cell(service), milliseconds_cell(service, "latency_ms"),
                          margin_cell(service), cell(service, "late_frames")});
            add_sources(sources, name + " " + cell(service, "number"), service);
        }
        for (const json::value& omission : output.at("missing").as_array()) {
            missing.add(
                {name, cell(omission, "what"), cell(omission, "input"), cell(omission, "name"), cell(omission, "why")});
        }
        for (const json::value& remark : output.at("left_out").as_array()) {
            left_out.add({name, printable(remark.as_string())});
        }
    }
    return outputs.text() + services.text() + troubles.text() + sources.text() + missing.text() + left_out.text();
}

std::string file_table(const json::value& change) {
    Table files{"FILE", "ACTION"};
    for (const json::value& file : change.at("set_aside").as_array()) {
        files.add({cell(file, "file"), file.at("as").is_null() ? "set aside" : "set aside as " + cell(file, "as")});
    }
    for (const json::value& file : change.at("restored").as_array()) {
        files.add({printable(file.as_string()), "restored"});
    }
    return files.text();
}

std::string uptime_in_words(double seconds) {
    const auto whole = static_cast<std::int64_t>(seconds);
    return fmt::format("{} d {:02}:{:02}:{:02}", whole / 86400, whole / 3600 % 24, whole / 60 % 60, whole % 60);
}

std::string alarm_line(const json::value& alarm) {
    const std::string state = !alarm.at("cleared").is_null()        ? "cleared"
                              : !alarm.at("acknowledged").is_null() ? "acknowledged"
                                                                    : "raised";
    return fmt::format("{} {}: {} {}, {}: {}\n", cell(alarm, "id"), state, cell(alarm, "severity"), cell(alarm, "name"),
                       cell(alarm, "subject"), cell(alarm, "detail"));
}

}  // namespace

std::string show_status(const json::value& reply) {
    Table alarms{"ALARM", "SEVERITY", "SUBJECT", "RAISED", "DETAIL"};
    for (const json::value& alarm : reply.at("alarms").as_array()) {
        alarms.add({cell(alarm, "name"), cell(alarm, "severity"), cell(alarm, "subject"), cell(alarm, "raised"),
                    cell(alarm, "detail")});
    }
    Table muted{"MUTED ALARM", "SUBJECT", "DETAIL"};
    for (const json::value& alarm : reply.at("muted_alarms").as_array()) {
        muted.add({cell(alarm, "name"), cell(alarm, "subject"), cell(alarm, "detail")});
    }
    return fmt::format("Up {} at {}. Active alarms: {}.\n", uptime_in_words(reply.at("uptime_s").to_number<double>()),
                       cell(reply, "time"), reply.at("alarms").as_array().size()) +
           input_tables(reply) + output_tables(reply) + alarms.text() + muted.text();
}

std::string show_inputs(const json::value& reply) {
    return or_else(input_tables(reply), "No inputs.\n");
}

std::string show_outputs(const json::value& reply) {
    return or_else(output_tables(reply), "No outputs.\n");
}

std::string show_alarms(const json::value& reply) {
    Table alarms{"ID", "ALARM", "SEVERITY", "SUBJECT", "RAISED", "CLEARED", "ACK", "DETAIL"};
    for (const json::value& alarm : entries_in(reply, "alarms")) {
        const std::string note = cell(alarm, "note");
        alarms.add({cell(alarm, "id"), cell(alarm, "name"), cell(alarm, "severity"), cell(alarm, "subject"),
                    cell(alarm, "raised"), cell(alarm, "cleared"), alarm.at("acknowledged").is_null() ? "no" : "yes",
                    cell(alarm, "detail") + (alarm.at("inherited").as_bool() ? " (before the restart)" : "") +
                        (note.empty() ? "" : " (note: " + note + ")")});
    }
    return or_else(alarms.text(), "No alarms.\n");
}

std::string show_service(const json::value& reply) {
    Table sources{"SERVICE", "SOURCE", "STATE", "USE", "FROM"};
    add_sources(sources, cell(reply, "number"), reply);
    return or_else(sources.text(), "It has one source.\n");
}

std::string show_change(const json::value& reply) {
    Table changes{"CHANGE", "SUBJECT", "DETAIL"};
    for (const json::value& change : reply.at("changes").as_array()) {
        changes.add({cell(change, "action"), cell(change, "subject"), cell(change, "detail")});
    }
    Table services{"OUTPUT", "SERVICE", "NAME", "FROM", "EFFECT"};
    for (const json::value& service : reply.at("services").as_array()) {
        const std::string program = service.at("program").is_null() ? "" : "/" + cell(service, "program");
        services.add({cell(service, "output"), cell(service, "service"), cell(service, "name"),
                      cell(service, "input") + program, cell(service, "effect")});
    }
    const std::string files = file_table(reply);
    std::string warnings;
    for (const json::value& warning : reply.at("warnings").as_array()) {
        warnings += "warning: " + printable(warning.as_string()) + "\n";
    }
    return or_else(changes.text(), files.empty() ? "No difference.\n" : "Only files change.\n") + files +
           (services.text().empty() && warnings.empty() ? "\nNo service is affected.\n" : services.text()) +
           (warnings.empty() ? "" : "\n" + warnings) +
           (reply.at("applied").as_bool() ? "\nThe lineup is on air.\n" : "\nDry run: nothing has changed.\n");
}

std::string show_alert(const json::value& reply) {
    if (reply.at("failed").as_bool()) {
        return fmt::format("The alert is NOT SHOWING: its input has no programme. It waits for one until {}.\n",
                           cell(reply, "until"));
    }
    if (reply.at("active").as_bool()) {
        return fmt::format("The alert is on air, since {} and until {}.\n", cell(reply, "since"), cell(reply, "until"));
    }
    return reply.at("configured").as_bool() ? "The alert is off.\n" : "The lineup has no alert.\n";
}

std::string show_event(std::string_view type, const json::value& data) {
    const std::string start = fmt::format("{} {} ", format_time(io::wall_time()), printable(type));
    if (type == "alarm") {
        return start + alarm_line(data);
    }
    if (type == "lineup") {
        return start + fmt::format("changes: {}, services affected: {}\n", data.at("changes").as_array().size(),
                                   data.at("services").as_array().size());
    }
    return start + (type == "alert" ? show_alert(data) : one_line(data) + "\n");
}

namespace {}  // namespace

}  // namespace headroom::cli
