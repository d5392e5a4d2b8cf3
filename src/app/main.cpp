#include <sys/resource.h>

#include <optional>
#include <string>

#include "app/commands.hpp"
#include "base/json/json.hpp"
#include "base/log.hpp"
#include "cli/command.hpp"
#include "cli/commands.hpp"
#include "cli/ctl_target.hpp"
#include "cli/terminal.hpp"
#include "config/schema.hpp"
#include "daemon/api/openapi.hpp"
#include "daemon/feature.hpp"

namespace headroom::cli {

namespace {

void add_run(Command app) {
    auto& arguments = app.keep<RunArguments>();
    Command command = app.add_command("run", "Remultiplex as a lineup says, until SIGTERM");
    command.add_option("LINEUP", arguments.lineup, "The lineup file").required();
    auto offline = command.add_flag("--offline", arguments.offline,
                                    "Read files in simulated time, as fast as possible, until they end");
    command.add_option("--duration", arguments.duration, "Stop after this long, such as 10s");
    command.add_option("--start-time", arguments.start_time, "The wall clock at the start").needs(offline);
    command.add_option("--report", arguments.report, "Write the status as JSON to this file at exit");
    command
        .add_option("--state-dir", arguments.state_dir,
                    "The state_dir of a lineup that names none, and where the last good lineup is looked for")
        .excludes(offline);
    command
        .add_option("--workers", arguments.workers,
                    "How many threads move packets; no more than there are inputs and outputs")
        .within(1, 256);
    command.set_footer(R"(Examples:
  headroom run headend.yaml
  headroom run merge.yaml --offline --report status.json
  headroom run loop.yaml --offline --duration 1h --start-time 2027-01-01T00:00:00Z)");
    command.runs([&] { return run(arguments); });
}

void add_check(Command app) {
    auto& arguments = app.keep<CheckArguments>();
    Command command = app.add_command("check", "Validate a lineup, and show its services, PIDs and budget");
    command.add_option("LINEUP", arguments.lineup, "The lineup file").required();
    command.add_option("--duration", arguments.duration, "How much of each file is searched for peaks; 60s by default");
    command.add_flag("--scan", arguments.scan,
                     "Show what a television would find: frequencies, channel numbers and names");
    command.set_footer(
        "It runs the scheduler over the start of file inputs, to find the least bitrate at which they fit.\n"
        "It touches no output, nor the network unless --scan receives multicast and downloaded inputs for 3 s.\n\n"
        "Example:\n  headroom check headend.yaml");
    command.runs([&] { return check(arguments); });
}

Command add_analyze(Command app, AnalyzeArguments& arguments) {
    Command command = app.add_command("analyze", "Show a stream's services, TR 101 290 faults and spare capacity");
    command.add_option("SOURCE", arguments.source, "A file or an address").required();
    command.add_flag("--json", arguments.json, "Print JSON");
    command.add_option("--duration", arguments.duration, "How much to analyse: by default a whole file, or 5s");
    command.add_option("--charset", arguments.charset, "The character table of unlabelled text, such as iso-8859-15");
    command.set_footer(std::string{kAddressHelp} + R"(
The exit status is 1 if there are priority 1 faults.

Examples:
  headroom analyze recording.ts
  headroom analyze udp://239.1.1.1:5000 --duration 30s --json)");
    return command.runs([&] { return analyze(arguments); });
}

void add_init(Command app) {
    auto& arguments = app.keep<InitArguments>();
    Command command = app.add_command("init", "Scan inputs and print a lineup that carries all their services");
    command.add_option("SOURCE", arguments.sources, "Files, addresses, or M3U lists of channels").required();
    command.add_option("--out", arguments.out, "Where the multiplex goes: by default a file, or a loopback port");
    command.add_option("--duration", arguments.duration, "How much to scan: by default 30s of a file, or 3s");
    command.set_footer(std::string{kAddressHelp} + R"(
Examples:
  headroom init news.ts sport.ts > merge.yaml
  headroom init udp://239.1.1.1:5000 udp://239.1.1.2:5000 --out udp://239.10.0.1:5000 > headend.yaml)");
    command.runs([&] { return init(arguments); });
}

Command add_receive(Command app) {
    Command command = app.add_command("receive", "Take data out of a stream, as a set-top does").needs_verb();
    command.set_footer(std::string{kAddressHelp} + "\nExample:\n  headroom receive assets multiplex.ts --out files");
    return command;
}

Command add_ctl(Command app, CtlOptions& arguments) {
    Command command = app.add_command("ctl", "Watch and change a running daemon through its API");
    command.add_option("--url", arguments.url, "The daemon's address, such as https://mux-a:8480");
    command.add_option("--token-file", arguments.token_file, "A file that holds the token");
    command.add_option("--ca-file", arguments.ca_file, "Trust this PEM certificate for https");
    command.add_option("--lineup", arguments.lineup, "Take those three from this lineup's control section");
    command.add_flag("--json", arguments.json, "Print the API's JSON");
    command.set_footer(R"(Finding the daemon:
  Options come first, then HEADROOM_URL and HEADROOM_TOKEN_FILE. With no URL, it takes the control section of
  /etc/headroom/lineup.yaml if it can read that, and else http://127.0.0.1:8480.

The exit status is 2 if the daemon refuses a lineup, a name or a value.

Examples:
  headroom ctl status
  headroom ctl --lineup headend.yaml reload --dry-run
  headroom ctl --url https://mux-a:8480 --token-file token alarms --json)");
    return command;
}

/// The build and the tests get the generated descriptions from this.
void add_describe(Command app) {
    Command command = app.add_command("describe", "Print a generated description").hide().needs_verb();
    command.add_command("schema", "The JSON Schema of a lineup").runs([] {
        return print_result(pretty(json::parse(lineup::lineup_schema())), kDone);
    });
    command.add_command("openapi", "The OpenAPI document").runs([] {
        return print_result(pretty(api::openapi_document()), kDone);
    });
}

void add_commands(Command app) {
    auto& analyze_arguments = app.keep<AnalyzeArguments>();
    auto& ctl_options = app.keep<CtlOptions>();
    add_run(app);
    add_check(app);
    const Command analyze_command = add_analyze(app, analyze_arguments);
    add_init(app);
    Commands commands{app, analyze_command, add_receive(app), add_ctl(app, ctl_options), &ctl_options};
    add_ctl_verbs(commands);
    add_describe(app);
    for (const control::Feature* feature : control::all_features()) {
        if (feature->add_commands != nullptr) {
            feature->add_commands(commands);
        }
    }
    analyze_arguments.rotation_bytes = commands.rotation_bytes;
}

/// Every input and output has a descriptor, and the usual soft limit is 1,024.
void allow_many_descriptors() {
    rlimit limit{};
    if (getrlimit(RLIMIT_NOFILE, &limit) == 0) {
        limit.rlim_cur = limit.rlim_max;
        setrlimit(RLIMIT_NOFILE, &limit);
    }
}

int dispatch(int argc, char** argv) {
    for (const control::Feature* feature : control::all_features()) {
        if (const auto status =
                feature->intercept_start != nullptr ? feature->intercept_start({argv, argv + argc}) : std::nullopt) {
            return *status;
        }
    }
    CommandLine line{"Headroom: an MPEG transport stream remultiplexer for cable and IPTV headends",
                     "headroom " HEADROOM_VERSION};
    std::string log_level = "info";
    line.top().add_option("--log-level", log_level, "The least that is logged").one_of({"info", "warning", "error"});
    add_commands(line.top());
    line.top().set_footer(R"(Exit status: 0 done, 1 failed at run time, 2 bad usage or lineup.

Example:
  headroom init news.ts sport.ts > merge.yaml
  headroom run merge.yaml --offline
  headroom analyze multiplex.ts)");
    if (const auto status = line.parse(argc, argv)) {
        return *status;
    }
    start_log(log_level);
    catch_signals();
    allow_many_descriptors();
    return line.run();
}

}  // namespace

}  // namespace headroom::cli

int main(int argc, char** argv) {
    try {
        return headroom::cli::dispatch(argc, argv);
    } catch (const std::exception& error) {
        return headroom::cli::complain(std::string{"headroom: "} + error.what(), headroom::cli::kFailed);
    }
}
