#include "cli/ctl_views.hpp"

#include <fmt/format.h>

#include "control/json.hpp"
#include "io/clock.hpp"
#include "lineup/units.hpp"
#include "lineup/words.hpp"

namespace headroom::cli::remote {
namespace {

using Value = boost::json::value;

/// Columns as wide as their widest cell.
class Table {
public:
    using Row = std::vector<std::string>;

    Table(std::initializer_list<std::string> headings) : rows_{Row{headings}} {}

    void add(Row row) { rows_.push_back(std::move(row)); }

    /// With a blank line before it; nothing if it has no rows.
    std::string text() const {
        std::vector<std::size_t> widths(rows_.front().size());
        for (const Row& row : rows_) {
            std::ranges::transform(row, widths, widths.begin(), [](const std::string& cell, std::size_t width) {
                return std::max(width, characters_in(cell));
            });
        }
        std::string text = "\n";
        for (const Row& row : rows_) {
            for (std::size_t at = 0; at < row.size(); ++at) {
                text.append(row[at]).append(widths[at] + 2 - characters_in(row[at]), ' ');
            }
            text.erase(text.find_last_not_of(' ') + 1) += '\n';
        }
        return rows_.size() > 1 ? text : "";
    }

private:
    static std::size_t characters_in(const std::string& cell) {
        return std::ranges::count_if(cell, [](unsigned char byte) { return (byte & 0xC0U) != 0x80; });
    }

    std::vector<Row> rows_;
};

std::string cell(const Value& entry, std::string_view key) {
    const Value& value = entry.at(key);
    return value.is_string() ? lineup::printable(value.get_string()) : value.is_null() ? "-" : control::one_line(value);
}

std::string rate_cell(const Value& entry) {
    return lineup::format_bitrate(entry.at("bitrate").to_number<double>());
}

std::string seconds_cell(const Value& entry, std::string_view key) {
    return fmt::format("{:.1f} s", entry.at(key).to_number<double>());
}

std::string milliseconds_cell(const Value& entry, std::string_view key) {
    return fmt::format("{:.0f} ms", entry.at(key).to_number<double>());
}

/// The least of its components'.
std::string margin_cell(const Value& service) {
    std::optional<double> least;
    for (const auto& component : service.at("recent_margin_ms").as_object()) {
        const auto margin = component.value().to_number<double>();
        least = std::min(least.value_or(margin), margin);
    }
    return least ? fmt::format("{:.0f} ms", *least) : "-";
}

void add_retimed(Table& table, const Value& input) {
    for (const Value& program : input.at("programs").as_array()) {
        std::string reasons;
        for (const Value& reason : program.at("retimed").as_array()) {
            reasons += (reasons.empty() ? "" : ", ") + lineup::printable(reason.as_string());
        }
        if (!reasons.empty()) {
            table.add(
                {cell(input, "name"), cell(program, "program"), milliseconds_cell(program, "clock_lag_ms"), reasons});
        }
    }
}

std::string faults_cell(const Value& entry) {
    const Value& faults = entry.at("tr_101_290");
    return faults.is_null() ? "-"
                            : fmt::format("{}/{}/{}", cell(faults, "priority_1"), cell(faults, "priority_2"),
                                          cell(faults, "priority_3"));
}

boost::json::array list_in(const Value& reply, std::string_view key) {
    const Value* list = reply.as_object().if_contains(key);
    return list != nullptr && !reply.as_object().contains("name") ? list->as_array() : boost::json::array(1, reply);
}

/// Without the blank line before the first table.
std::string or_else(const std::string& tables, const char* nothing) {
    return tables.empty() ? nothing : tables.substr(1);
}

void add_sources(Table& table, const std::string& owner, const Value& entry) {
    int place = 0;
    for (const Value& source : entry.at("sources").as_array()) {
        const std::string use = source.at("on_air").as_bool() ? "on air" : "standby";
        table.add({owner, std::to_string(place++), cell(source, "state"),
                   use + (source.at("chosen").as_bool() ? ", chosen" : ""), cell(source, "name")});
    }
}

std::string input_tables(const Value& reply) {
    Table inputs{"INPUT", "STATE", "BITRATE", "ADDED DELAY", "CC ERRORS", "FAULTS 1/2/3", "URL"};
    Table retimed{"INPUT", "PROGRAMME", "CLOCK LAG", "RE-TIMED FOR"};
    Table sources{"INPUT", "SOURCE", "STATE", "USE", "URL"};
    for (const Value& input : list_in(reply, "inputs")) {
        inputs.add({cell(input, "name"), cell(input, "state"), rate_cell(input),
                    milliseconds_cell(input, "added_delay_ms"), cell(input, "continuity_errors"), faults_cell(input),
                    cell(input, "url")});
        add_sources(sources, cell(input, "name"), input);
        add_retimed(retimed, input);
    }
    return inputs.text() + sources.text() + retimed.text();
}

std::string output_tables(const Value& reply) {
    Table outputs{"OUTPUT", "STATE", "BITRATE", "DELAY", "UNSENT", "FAULTS 1/2/3", "URL"};
    Table services{"OUTPUT",  "SERVICE", "NAME",    "FROM",   "STATE",
                   "SHOWING", "BITRATE", "LATENCY", "MARGIN", "LATE FRAMES"};
    Table sources{"SERVICE", "SOURCE", "STATE", "USE", "FROM"};
    Table missing{"OUTPUT", "MISSING", "OF INPUT", "NAME", "WHY"};
    Table troubles{"OUTPUT", "SERVICE", "STATE", "WHY"};
    for (const Value& output : list_in(reply, "outputs")) {
        const std::string name = cell(output, "name");
        std::string urls;
        for (const Value& url : output.at("url").as_array()) {
            urls += (urls.empty() ? "" : ", ") + lineup::printable(url.as_string());
        }
        outputs.add({name, cell(output, "state"), rate_cell(output),
                     fmt::format("{:.1f} ms", output.at("delay_ms").to_number<double>()),
                     cell(output, "unsent_packets"), faults_cell(output), urls});
        if (!output.at("why").is_null()) {
            troubles.add({name, "all", cell(output, "state"), cell(output, "why")});
        }
        for (const Value& service : output.at("services").as_array()) {
            if (!service.at("why").is_null() && service.at("why") != output.at("why")) {
                troubles.add({name, cell(service, "number"), cell(service, "state"), cell(service, "why")});
            }
            services.add({name, cell(service, "number"), cell(service, "name"),
                          cell(service, "input") + "/" + cell(service, "program"), cell(service, "state"),
                          cell(service, "showing"), rate_cell(service), milliseconds_cell(service, "latency_ms"),
                          margin_cell(service), cell(service, "late_frames")});
            add_sources(sources, name + " " + cell(service, "number"), service);
        }
        for (const Value& omission : output.at("missing").as_array()) {
            missing.add(
                {name, cell(omission, "what"), cell(omission, "input"), cell(omission, "name"), cell(omission, "why")});
        }
    }
    return outputs.text() + services.text() + troubles.text() + sources.text() + missing.text();
}

std::string file_table(const Value& change) {
    Table files{"FILE", "ACTION"};
    for (const Value& file : change.at("set_aside").as_array()) {
        files.add({cell(file, "file"), file.at("as").is_null() ? "set aside" : "set aside as " + cell(file, "as")});
    }
    for (const Value& file : change.at("restored").as_array()) {
        files.add({lineup::printable(file.as_string()), "restored"});
    }
    return files.text();
}

std::string uptime_in_words(double seconds) {
    const auto whole = static_cast<std::int64_t>(seconds);
    return fmt::format("{} d {:02}:{:02}:{:02}", whole / 86400, whole / 3600 % 24, whole / 60 % 60, whole % 60);
}

std::string alarm_line(const Value& alarm) {
    const std::string state = !alarm.at("cleared").is_null()        ? "cleared"
                              : !alarm.at("acknowledged").is_null() ? "acknowledged"
                                                                    : "raised";
    return fmt::format("{} {}: {} {}, {}: {}\n", cell(alarm, "id"), state, cell(alarm, "severity"), cell(alarm, "name"),
                       cell(alarm, "subject"), cell(alarm, "detail"));
}

}  // namespace

std::string show_status(const Value& reply) {
    Table alarms{"ALARM", "SEVERITY", "SUBJECT", "RAISED", "DETAIL"};
    for (const Value& alarm : reply.at("alarms").as_array()) {
        alarms.add({cell(alarm, "name"), cell(alarm, "severity"), cell(alarm, "subject"), cell(alarm, "raised"),
                    cell(alarm, "detail")});
    }
    Table muted{"MUTED ALARM", "SUBJECT", "DETAIL"};
    for (const Value& alarm : reply.at("muted_alarms").as_array()) {
        muted.add({cell(alarm, "name"), cell(alarm, "subject"), cell(alarm, "detail")});
    }
    return fmt::format("Up {} at {}. Active alarms: {}.\n", uptime_in_words(reply.at("uptime_s").to_number<double>()),
                       cell(reply, "time"), reply.at("alarms").as_array().size()) +
           input_tables(reply) + output_tables(reply) + alarms.text() + muted.text();
}

std::string show_inputs(const Value& reply) {
    return or_else(input_tables(reply), "No inputs.\n");
}

std::string show_outputs(const Value& reply) {
    return or_else(output_tables(reply), "No outputs.\n");
}

std::string show_alarms(const Value& reply) {
    Table alarms{"ID", "ALARM", "SEVERITY", "SUBJECT", "RAISED", "CLEARED", "ACK", "DETAIL"};
    for (const Value& alarm : list_in(reply, "alarms")) {
        const std::string note = cell(alarm, "note");
        alarms.add({cell(alarm, "id"), cell(alarm, "name"), cell(alarm, "severity"), cell(alarm, "subject"),
                    cell(alarm, "raised"), cell(alarm, "cleared"), alarm.at("acknowledged").is_null() ? "no" : "yes",
                    cell(alarm, "detail") + (alarm.at("inherited").as_bool() ? " (before the restart)" : "") +
                        (note.empty() ? "" : " (note: " + note + ")")});
    }
    return or_else(alarms.text(), "No alarms.\n");
}

std::string show_assets(const Value& reply) {
    Table assets{"ASSET", "STATE", "FILES", "PACKETS", "UPDATED", "SOURCE", "ERROR"};
    for (const Value& asset : list_in(reply, "assets")) {
        assets.add({cell(asset, "name"), cell(asset, "state"), cell(asset, "files"), cell(asset, "packets"),
                    cell(asset, "updated"), cell(asset, "source"), cell(asset, "error")});
    }
    return or_else(assets.text(), "No assets.\n");
}

std::string show_guides(const Value& reply) {
    Table sources{"LISTINGS", "CHANNELS", "PROGRAMMES", "SKIPPED", "ERROR"};
    for (const Value& source : list_in(reply, "sources")) {
        sources.add({cell(source, "name"), cell(source, "channels"), cell(source, "programmes"),
                     cell(source, "skipped"), cell(source, "error")});
    }
    Table guides{"GUIDE", "CHANNELS", "TIMESLOTS", "POPULAR", "THRESHOLD", "SET BY", "PAGES TO DRAW"};
    for (const Value& guide : list_in(reply, "guides")) {
        const auto& timeslots = guide.at("timeslots").as_array();
        guides.add({cell(guide, "output"), cell(guide, "channels"), std::to_string(timeslots.size()),
                    std::to_string(std::ranges::count_if(
                        timeslots, [](const Value& each) { return each.at("popular").as_bool(); })),
                    cell(guide, "threshold"), cell(guide, "set_by"), cell(guide, "undrawn")});
    }
    return or_else(sources.text() + guides.text(), "No listings.\n");
}

std::string show_viewership(const Value& reply) {
    return fmt::format("The viewership is now as the {} has it.\n", cell(reply, "set_by") == "api" ? "API" : "lineup");
}

std::string show_channels(const Value& reply) {
    Table channels{"CHANNEL", "URL", "BITRATE", "ACCESS EVERY", "COPY", "CHANGES", "REFUSED", "FAULT"};
    for (const Value& channel : list_in(reply, "channels")) {
        const Value& copy = channel.at("acquisition");
        std::uint64_t changes = 0;
        for (const auto& mode : channel.at("modes").as_object()) {
            changes += mode.value().at("changes").to_number<std::uint64_t>();
        }
        channels.add({cell(channel, "name"), cell(channel, "url"), rate_cell(channel),
                      fmt::format("{:.0f} ms", channel.at("random_access_interval_ms").to_number<double>()),
                      copy.is_null()               ? "-"
                      : copy.at("fault").is_null() ? rate_cell(copy)
                                                   : cell(copy, "fault"),
                      std::to_string(changes), cell(channel, "refused"), cell(channel, "fault")});
    }
    return or_else(channels.text(), "No channels.\n");
}

std::string show_content(const Value& reply) {
    Table titles{"CONTENT", "STATE", "LENGTH", "BITRATE", "ASSETS", "SET BY", "ERROR"};
    for (const Value& title : list_in(reply, "content")) {
        std::vector<std::string> assets;
        for (const Value& asset : title.at("assets").as_array()) {
            assets.push_back(fmt::format("{} ({}, {})", cell(asset, "asset"), cell(asset, "air"), cell(asset, "aic")));
        }
        const Value& index = title.at("index");
        titles.add({cell(title, "name"), cell(title, "state"),
                    index.is_null() ? "-" : seconds_cell(index, "duration_s"), index.is_null() ? "-" : rate_cell(index),
                    assets.empty() ? "-" : fmt::format("{}", fmt::join(assets, ", ")), cell(title, "set_by"),
                    cell(title, "error")});
    }
    return or_else(titles.text(), "No content.\n");
}

std::string show_sessions(const Value& reply) {
    Table sessions{"SESSION", "CONTENT", "SET-TOP", "STATE", "POSITION", "ON", "FREQUENCY", "SERVICE", "PIDS"};
    for (const Value& session : list_in(reply, "sessions")) {
        std::vector<std::string> pids;
        for (const Value& stream : session.at("pids").as_array()) {
            pids.push_back(fmt::format("{} {}", cell(stream, "type"),
                                       lineup::format_pid(Pid{stream.at("pid").to_number<unsigned>()})));
        }
        sessions.add({cell(session, "id"), cell(session, "content"), cell(session, "set_top"), cell(session, "state"),
                      seconds_cell(session, "position_s"),
                      cell(session, session.at("output").is_null() ? "destination" : "output"),
                      cell(session, "frequency"), cell(session, "service"), fmt::format("{}", fmt::join(pids, ", "))});
    }
    return or_else(sessions.text(), "No sessions.\n");
}

std::string show_service(const Value& reply) {
    Table sources{"SERVICE", "SOURCE", "STATE", "USE", "FROM"};
    add_sources(sources, cell(reply, "number"), reply);
    return or_else(sources.text(), "It has one source.\n");
}

std::string show_change(const Value& reply) {
    Table changes{"CHANGE", "SUBJECT", "DETAIL"};
    for (const Value& change : reply.at("changes").as_array()) {
        changes.add({cell(change, "action"), cell(change, "subject"), cell(change, "detail")});
    }
    Table services{"OUTPUT", "SERVICE", "NAME", "FROM", "EFFECT"};
    for (const Value& service : reply.at("services").as_array()) {
        const std::string program = service.at("program").is_null() ? "" : "/" + cell(service, "program");
        services.add({cell(service, "output"), cell(service, "service"), cell(service, "name"),
                      cell(service, "input") + program, cell(service, "effect")});
    }
    const std::string files = file_table(reply);
    std::string warnings;
    for (const Value& warning : reply.at("warnings").as_array()) {
        warnings += "warning: " + lineup::printable(warning.as_string()) + "\n";
    }
    return or_else(changes.text(), files.empty() ? "No difference.\n" : "Only files change.\n") + files +
           (services.text().empty() && warnings.empty() ? "\nNo service is affected.\n" : services.text()) +
           (warnings.empty() ? "" : "\n" + warnings) +
           (reply.at("applied").as_bool() ? "\nThe lineup is on air.\n" : "\nDry run: nothing has changed.\n");
}

std::string show_alert(const Value& reply) {
    if (reply.at("failed").as_bool()) {
        return fmt::format("The alert is NOT SHOWING: its input has no programme. It waits for one until {}.\n",
                           cell(reply, "until"));
    }
    if (reply.at("active").as_bool()) {
        return fmt::format("The alert is on air, since {} and until {}.\n", cell(reply, "since"), cell(reply, "until"));
    }
    return reply.at("configured").as_bool() ? "The alert is off.\n" : "The lineup has no alert.\n";
}

std::string show_event(std::string_view type, const Value& data) {
    const std::string start = fmt::format("{} {} ", lineup::format_time(io::wall_time()), lineup::printable(type));
    if (type == "alarm") {
        return start + alarm_line(data);
    }
    if (type == "lineup") {
        return start + fmt::format("changes: {}, services affected: {}\n", data.at("changes").as_array().size(),
                                   data.at("services").as_array().size());
    }
    return start + (type == "alert" ? show_alert(data) : control::one_line(data) + "\n");
}

std::string show_message(const Value& reply) {
    return fmt::format("{} is on its way, on {} of the outputs.\n", cell(reply, "name"),
                       reply.at("outputs").as_array().size());
}

std::string show_tag(const Value& reply) {
    return fmt::format("Tag {} has {}.\n", cell(reply, "tag"), reply.at("active").as_bool() ? "started" : "ended");
}

namespace {

std::string event_lines(const Value& event) {
    std::string text = fmt::format("  {}: {}, {} pages of {} bytes", cell(event, "name"), cell(event, "state"),
                                   cell(event, "pages"), cell(event, "bytes"));
    text += !event.at("start").is_null() ? ", from " + cell(event, "start")
            : !event.at("tag").is_null() ? ", by tag " + cell(event, "tag")
                                         : "";
    text += event.at("on_air").as_array().empty() ? "; not on air\n" : "\n";
    for (const Value& sent : event.at("on_air").as_array()) {
        const Value& seconds = sent.at("rotation_s");
        text += fmt::format("    on {}, PID 0x{:04X}{}\n", cell(sent, "output"), sent.at("pid").to_number<unsigned>(),
                            seconds.is_null() ? "" : fmt::format(", every {:.1f} s", seconds.to_number<double>()));
    }
    text += event.at("error").is_null() ? "" : "    error: " + cell(event, "error") + "\n";
    for (const Value& warning : event.at("warnings").as_array()) {
        text += "    left out: " + lineup::printable(warning.as_string()) + "\n";
    }
    return text;
}

}  // namespace

std::string show_carousels(const Value& reply) {
    if (reply.as_object().contains("pages")) {
        return event_lines(reply);
    }
    std::string text;
    for (const Value& carousel :
         reply.as_object().contains("carousels") ? reply.at("carousels").as_array() : boost::json::array(1, reply)) {
        text +=
            fmt::format("carousel {} of {}, {}\n", cell(carousel, "name"), cell(carousel, "provider"),
                        carousel.at("service").is_null() ? "broadcast" : "with service " + cell(carousel, "service"));
        std::ranges::for_each(carousel.at("events").as_array(),
                              [&](const Value& event) { text += event_lines(event); });
    }
    return text.empty() ? "The lineup has no carousels.\n" : text;
}

std::string show_cluster(const Value& reply) {
    const auto rate = [](const Value& entry, std::string_view key) {
        return lineup::format_bitrate(entry.at(key).to_number<double>());
    };
    Table nodes{"NODE", "STATE", "REACHABLE", "LOAD", "CAPACITY", "SESSIONS"};
    for (const Value& node : reply.at("nodes").as_array()) {
        nodes.add({cell(node, "name"), cell(node, "state"), node.at("reachable").as_bool() ? "yes" : "no",
                   rate(node, "load"), rate(node, "capacity"), cell(node, "sessions")});
    }
    Table outputs{"OUTPUT", "BITRATE", "NODE", "MOVING TO"};
    for (const Value& output : reply.at("outputs").as_array()) {
        outputs.add({cell(output, "name"), rate_cell(output), cell(output, "node"), cell(output, "moving_to")});
    }
    const std::string trouble = !reply.at("etcd_error").is_null()
                                    ? ", which has lost etcd: " + cell(reply, "etcd_error")
                                : reply.at("member").as_bool() ? ""
                                                               : ", which is no member";
    return "As seen by " + cell(reply, "node") + trouble + "\n" + nodes.text() + outputs.text();
}

}  // namespace headroom::cli::remote
