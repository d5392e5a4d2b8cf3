#include <sys/resource.h>

#include <CLI/CLI.hpp>

#include "cli/commands.hpp"
#include "cli/terminal.hpp"
#include "runtime/log.hpp"

namespace headroom::cli {
namespace {

constexpr const char* kAddressHelp = R"(Addresses:
  udp://[SOURCE@]HOST:PORT, rtp://...   unicast or multicast, IPv6 in brackets; ?interface=NAME
  asi:/dev/asirx0                       a character device or a FIFO
  PATH, file:PATH?loop=true             a transport stream, or a pcap or pcapng capture
  -                                     standard input
)";

CLI::App* add_run(CLI::App& app, RunArguments& arguments) {
    CLI::App* command = app.add_subcommand("run", "Remultiplex as a lineup says, until SIGTERM");
    command->add_option("LINEUP", arguments.lineup, "The lineup file")->required();
    auto* offline = command->add_flag("--offline", arguments.offline,
                                      "Read files in simulated time, as fast as possible, until they end");
    command->add_option("--duration", arguments.duration, "Stop after this long, such as 10s");
    command->add_option("--start-time", arguments.start_time, "The wall clock at the start")->needs(offline);
    command->add_option("--report", arguments.report, "Write the status as JSON to this file at exit");
    command->add_option("--workers", arguments.workers, "At most this many threads move packets")
        ->check(CLI::Range(1, 256));
    command->footer(R"(Examples:
  headroom run headend.yaml
  headroom run merge.yaml --offline --report status.json
  headroom run loop.yaml --offline --duration 1h --start-time 2027-01-01T00:00:00Z)");
    return command;
}

CLI::App* add_check(CLI::App& app, std::string& lineup) {
    CLI::App* command = app.add_subcommand("check", "Validate a lineup, and show its services, PIDs and budget");
    command->add_option("LINEUP", lineup, "The lineup file")->required();
    command->footer(
        "It reads the start of file inputs, and touches neither the network nor any output.\n\n"
        "Example:\n  headroom check headend.yaml");
    return command;
}

CLI::App* add_analyze(CLI::App& app, AnalyzeArguments& arguments) {
    CLI::App* command = app.add_subcommand("analyze", "Show a stream's services, TR 101 290 faults and spare capacity");
    command->add_option("SOURCE", arguments.source, "A file or an address")->required();
    command->add_flag("--json", arguments.json, "Print JSON");
    command->add_option("--duration", arguments.duration, "How much to analyse: by default a whole file, or 5s");
    command->add_option("--charset", arguments.charset, "The character table of unlabelled text, such as iso-8859-15");
    command->footer(std::string{kAddressHelp} + R"(
The exit status is 1 if there are priority 1 faults.

Examples:
  headroom analyze recording.ts
  headroom analyze udp://239.1.1.1:5000 --duration 30s --json)");
    return command;
}

CLI::App* add_init(CLI::App& app, InitArguments& arguments) {
    CLI::App* command = app.add_subcommand("init", "Scan inputs and print a lineup that carries all their services");
    command->add_option("SOURCE", arguments.sources, "Files or addresses")->required();
    command->add_option("--out", arguments.out, "Where the multiplex goes: by default a file, or a loopback port");
    command->add_option("--duration", arguments.duration, "How much to scan: by default 30s of a file, or 3s");
    command->footer(std::string{kAddressHelp} + R"(
Examples:
  headroom init news.ts sport.ts > merge.yaml
  headroom init udp://239.1.1.1:5000 udp://239.1.1.2:5000 --out udp://239.10.0.1:5000 > headend.yaml)");
    return command;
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
    CLI::App app{"Headroom: an MPEG transport stream remultiplexer for cable and IPTV headends", "headroom"};
    app.set_version_flag("--version", "headroom " HEADROOM_VERSION);
    app.require_subcommand(0, 1)->fallthrough();
    std::string log_level = "info";
    app.add_option("--log-level", log_level, "The least that is logged")
        ->check(CLI::IsMember({"info", "warning", "error"}));
    RunArguments run_arguments;
    std::string lineup;
    AnalyzeArguments analyze_arguments;
    InitArguments init_arguments;
    const std::vector<std::pair<CLI::App*, std::function<int()>>> commands{
        {add_run(app, run_arguments), [&] { return run(run_arguments); }},
        {add_check(app, lineup), [&] { return check(lineup); }},
        {add_analyze(app, analyze_arguments), [&] { return analyze(analyze_arguments); }},
        {add_init(app, init_arguments), [&] { return init(init_arguments); }},
    };
    app.footer(R"(Exit status: 0 done, 1 failed at run time, 2 bad usage or lineup.

Example:
  headroom init news.ts sport.ts > merge.yaml
  headroom run merge.yaml --offline
  headroom analyze multiplex.ts)");
    try {
        app.parse(argc, argv);
    } catch (const CLI::ParseError& error) {
        return app.exit(error) == 0 ? kDone : kBadUsage;
    }
    runtime::start_log(log_level);
    catch_signals();
    allow_many_descriptors();
    for (const auto& [command, action] : commands) {
        if (command->parsed()) {
            return action();
        }
    }
    return complain(app.help(), kBadUsage);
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
