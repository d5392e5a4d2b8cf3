#include <chrono>
#include <optional>
#include <string>
#include <string_view>
#include <thread>

#include "app/commands.hpp"
#include "app/ctl_views.hpp"
#include "app/ctl_why.hpp"
#include "base/http/client.hpp"
#include "base/json/json.hpp"
#include "base/net/url.hpp"
#include "base/text/units.hpp"
#include "base/text/words.hpp"
#include "cli/command.hpp"
#include "cli/commands.hpp"
#include "cli/ctl_target.hpp"
#include "cli/daemon_client.hpp"
#include "cli/terminal.hpp"

namespace headroom::cli {

namespace {

/// Prints server-sent events as their lines come.
class EventPrinter {
public:
    explicit EventPrinter(bool as_json) : as_json_{as_json} {}

    /// False if standard output takes no more.
    bool take(std::string_view piece) {
        unread_ += piece;
        for (std::size_t end = 0; (end = unread_.find('\n')) != std::string::npos; unread_.erase(0, end + 1)) {
            const std::string_view line = std::string_view{unread_}.substr(0, end);
            if (line.starts_with("event:")) {
                type_ = trimmed(line.substr(6));
            } else if (line.starts_with("data:") && !print(line.substr(5))) {
                return false;
            }
        }
        return true;
    }
    std::optional<int> status() const { return status_; }

private:
    bool print(std::string_view data) {
        try {
            const json::value value = json::parse(data);
            const int status = print_result(
                as_json_ ? one_line(json::object{{"event", type_}, {"data", value}}) + "\n" : show_event(type_, value),
                kDone);
            status_ = std::ferror(stdout) != 0 ? std::optional{status} : std::nullopt;
        } catch (const std::exception&) {  // It must not pass through libcurl.
            status_ = complain("an event is not one of Headroom's", kFailed);
        }
        return !status_;
    }

    bool as_json_;
    std::string unread_;
    std::string type_;
    std::optional<int> status_;  // Set once it has stopped.
};

/// What the verbs of the core take.
struct CtlArguments {
    std::string name;  ///< Of an input or an output, or the id of an alarm.
    std::string service;
    std::string to;
    bool history = false;
    std::string limit;
    std::string before;
    std::string note;
    bool dry_run = false;
    std::string timeout;
    std::string file;
    std::string if_match = "*";

    std::string dry_run_query() const { return dry_run ? "?dry_run=true" : ""; }
    json::object source() const {
        const auto place = parse_number(to);
        return {{"to", place ? json::value(*place) : json::value(to)}};
    }
};

int print_events(const DaemonClient& client) {
    const ApiRequest request{"GET", "stream"};
    EventPrinter events{client.prints_json()};
    const auto reply = client.send(request, [&](std::string_view piece) { return events.take(piece); });
    if (events.status() || stop_requested()) {
        return events.status().value_or(kDone);
    }
    return client.conclude(request, reply, [](const DaemonClient&, const http::Reply&) {
        return complain("the daemon has ended the stream", kFailed);
    });
}

int print_lineup(const DaemonClient& client, const http::Reply& reply) {
    std::string tag = printable(reply.headers.at("etag"));
    std::erase(tag, '"');
    if (client.prints_json()) {
        return print_result(pretty(json::object{{"tag", tag}, {"text", reply.body}}), kDone);
    }
    return print_result(reply.body, complain("tag: " + tag, kDone));
}

Result<ApiRequest> lineup_replacement(const CtlArguments& typed) {
    auto text = read_lineup_text(typed.file);
    if (!text) {
        return text.failure();
    }
    const bool is_bare = typed.if_match != "*" && !typed.if_match.starts_with('"');
    return ApiRequest{
        "PUT",
        "lineup" + typed.dry_run_query(),
        show_change,
        {},
        std::move(*text),
        {"Content-Type: application/yaml", "If-Match: " + (is_bare ? '"' + typed.if_match + '"' : typed.if_match)}};
}

/// After a second the daemon knows whether anybody sees the alert. If nobody does, the command fails.
int confirm_alert(const DaemonClient& client, const http::Reply& /*started*/) {
    std::this_thread::sleep_for(std::chrono::seconds{1});
    const ApiRequest request{"GET", "alert"};
    return client.conclude(request, client.send(request), [](const DaemonClient& same, const http::Reply& reply) {
        const json::value alert = json::parse(reply.body);
        return print_result(same.prints_json() ? reply.body : show_alert(alert),
                            alert.at("failed").as_bool() ? kFailed : kDone);
    });
}

void add_status_verbs(Commands& commands, CtlArguments& typed) {
    Command ctl = commands.ctl;
    commands.ask(ctl.add_verb("status", "Show the inputs, outputs, services and active alarms", "headroom ctl status"),
                 [] {
                     return ApiRequest{"GET", "status", show_status};
                 });

    Command inputs = ctl.add_verb("inputs", "Show the inputs and their sources",
                                  "headroom ctl inputs\n  headroom ctl inputs sat1 --json");
    inputs.add_option("NAME", typed.name, "Only this input");
    commands.ask(inputs, [&] { return ApiRequest{"GET", "inputs" + segment(typed.name), show_inputs}; });

    Command outputs = ctl.add_verb("outputs", "Show the outputs and their services", "headroom ctl outputs qam-23");
    outputs.add_option("NAME", typed.name, "Only this output");
    commands.ask(outputs, [&] { return ApiRequest{"GET", "outputs" + segment(typed.name), show_outputs}; });

    Command why = ctl.add_verb("why", "Trace a service from its output back to the cause of its state",
                               "headroom ctl why News\n  headroom ctl why qam-23/7");
    why.add_option("SERVICE", typed.service, "Its name or number, or OUTPUT/NUMBER").required();
    const auto explain = [&](const DaemonClient& client, const http::Reply& reply) {
        const auto trace = trace_service(json::parse(reply.body), typed.service);
        return trace ? print_result(client.prints_json() ? pretty(*trace) : show_trace(*trace), kDone)
                     : complain(trace.error(), kBadUsage);
    };
    commands.ask(
        why,
        [] {
            return ApiRequest{"GET", "status"};
        },
        explain);
}

void add_alarm_verbs(Commands& commands, CtlArguments& typed) {
    Command ctl = commands.ctl;
    Command alarms = ctl.add_verb("alarms", "Show the active alarms, the newest first",
                                  "headroom ctl alarms\n  headroom ctl alarms --history --limit 20");
    const Option history = alarms.add_flag("--history", typed.history, "Show cleared alarms too");
    alarms.add_option("--limit", typed.limit, "At most this many: by default 100").needs(history);
    alarms.add_option("--before", typed.before, "Only those with an id below this one").needs(history);
    commands.ask(alarms, [&] {
        const std::string query = std::string{typed.history ? "?history=true" : ""} +
                                  (typed.limit.empty() ? "" : "&limit=" + percent_encoded(typed.limit, "")) +
                                  (typed.before.empty() ? "" : "&before=" + percent_encoded(typed.before, ""));
        return ApiRequest{"GET", "alarms" + query, show_alarms};
    });

    Command ack = ctl.add_verb("ack", "Acknowledge an alarm", "headroom ctl ack 12 --note 'dish is being cleared'");
    ack.add_option("ID", typed.name, "The alarm's id, as `alarms` shows it").required();
    ack.add_option("--note", typed.note, "Words to keep with it");
    commands.ask(ack, [&] {
        return ApiRequest{"POST", "alarms" + segment(typed.name) + "/ack", show_alarms,
                          all_given({{"note", typed.note}})};
    });

    ctl.add_verb("stream", "Print alarms, alerts and changes as they happen", "headroom ctl stream --json")
        .runs([options = commands.ctl_options] { return with_daemon(*options, print_events); });
}

void add_lineup_verbs(Commands& commands, CtlArguments& typed) {
    Command ctl = commands.ctl;
    auto reload = ctl.add_verb("reload", "Put the lineup file on air, touching only what has changed",
                               "headroom ctl reload --dry-run\n  headroom ctl reload");
    auto rollback = ctl.add_verb("rollback", "Return to the last good lineup", "headroom ctl rollback --dry-run");
    auto lineup = ctl.add_verb("lineup", "Print or replace the daemon's lineup file",
                               "headroom ctl lineup get > new.yaml\n  headroom ctl lineup put new.yaml");
    auto get =
        lineup.add_verb("get", "Print the file; its tag goes to standard error", "headroom ctl lineup get > new.yaml");
    auto put = lineup.add_verb("put", "Check a lineup, store it and put it on air",
                               "headroom ctl lineup put new.yaml --dry-run");
    put.add_option("FILE", typed.file, "The new lineup, or - for standard input").required();
    put.add_option("--if-match", typed.if_match, "Only if the daemon's file still has this tag");
    for (Command verb : {reload, rollback, put}) {
        verb.add_flag("--dry-run", typed.dry_run, "Show the difference and the services affected; change nothing");
    }
    commands.ask(reload, [&] { return ApiRequest{"POST", "reload" + typed.dry_run_query(), show_change}; });
    commands.ask(rollback, [&] { return ApiRequest{"POST", "rollback" + typed.dry_run_query(), show_change}; });
    commands.ask(put, [&] { return lineup_replacement(typed); });
    for (const Command& verb : {lineup, get}) {
        commands.ask(
            verb,
            [] {
                return ApiRequest{"GET", "lineup"};
            },
            print_lineup);
    }
}

void add_switching_verbs(Commands& commands, CtlArguments& typed) {
    Command choose = commands.ctl
                         .add_verb("switch", "Choose the source of an input or a service",
                                   "headroom ctl switch input sat2 backup\n  headroom ctl switch service qam-23 7 auto")
                         .needs_verb();
    Command input = choose.add_verb("input", "Choose an input's address", "headroom ctl switch input sat2 backup");
    input.add_option("NAME", typed.name, "The input").required();
    input.add_option("TO", typed.to, "primary, backup, a source's number, or auto for failover").required();
    commands.ask(input, [&] {
        return ApiRequest{"POST", "inputs" + segment(typed.name) + "/switch", show_inputs, typed.source()};
    });

    Command service =
        choose.add_verb("service", "Choose a service's programme", "headroom ctl switch service qam-23 7 slate");
    service.add_option("OUTPUT", typed.name, "The output").required();
    service.add_option("NUMBER", typed.service, "The service's number there").required();
    service.add_option("TO", typed.to, "primary, backup, slate, a source's number, or auto for failover").required();
    commands.ask(service, [&] {
        return ApiRequest{"POST", "outputs" + segment(typed.name) + "/services" + segment(typed.service) + "/switch",
                          show_service, typed.source()};
    });

    Command resync = commands.ctl.add_verb("resync", "Drop the delay that a stall has added to an input",
                                           "headroom ctl resync sat2");
    resync.add_option("INPUT", typed.name, "The input").required();
    commands.ask(resync, [&] { return ApiRequest{"POST", "inputs" + segment(typed.name) + "/resync", show_inputs}; });
}

void add_alert_verbs(Commands& commands, CtlArguments& typed) {
    Command alert = commands.ctl.add_verb("alert", "Show, start or stop the emergency alert",
                                          "headroom ctl alert start --timeout 5m\n  headroom ctl alert stop");
    for (const Command& verb :
         {alert, alert.add_verb("show", "Show whether it is on air", "headroom ctl alert show")}) {
        commands.ask(verb, [] { return ApiRequest{"GET", "alert", show_alert}; });
    }
    Command start =
        alert.add_verb("start", "Put it on air, or give it a new end", "headroom ctl alert start --timeout 5m");
    start.add_option("--timeout", typed.timeout, "End it after this long: by default as the lineup says");
    commands.ask(
        start,
        [&] {
            return ApiRequest{"POST", "alert", show_alert, all_given({{"timeout", typed.timeout}})};
        },
        confirm_alert);
    commands.ask(alert.add_verb("stop", "Return to the programmes", "headroom ctl alert stop"), [] {
        return ApiRequest{"DELETE", "alert", show_alert};
    });
}

}  // namespace

void add_ctl_verbs(Commands& commands) {
    auto& typed = commands.ctl.keep<CtlArguments>();
    add_status_verbs(commands, typed);
    add_alarm_verbs(commands, typed);
    add_lineup_verbs(commands, typed);
    add_switching_verbs(commands, typed);
    add_alert_verbs(commands, typed);
}

}  // namespace headroom::cli
