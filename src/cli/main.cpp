#include <sys/resource.h>

#include <CLI/CLI.hpp>

#include "cli/commands.hpp"
#include "cli/terminal.hpp"
#include "pages/parser_process.hpp"
#include "runtime/log.hpp"

namespace headroom::cli {
namespace {

constexpr const char* kAddressHelp = R"(Addresses:
  udp://[SOURCE@]HOST:PORT, rtp://...   unicast or multicast, IPv6 in brackets; ?interface=NAME
  srt://HOST:PORT, srt://:PORT          an SRT caller or listener; ?passphrase=TEXT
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
    command
        ->add_option("--state-dir", arguments.state_dir,
                     "The state_dir of a lineup that names none, and where the last good lineup is looked for")
        ->excludes(offline);
    command
        ->add_option("--workers", arguments.workers,
                     "How many threads move packets; no more than there are inputs and outputs")
        ->check(CLI::Range(1, 256));
    command->footer(R"(Examples:
  headroom run headend.yaml
  headroom run merge.yaml --offline --report status.json
  headroom run loop.yaml --offline --duration 1h --start-time 2027-01-01T00:00:00Z)");
    return command;
}

CLI::App* add_check(CLI::App& app, CheckArguments& arguments) {
    CLI::App* command = app.add_subcommand("check", "Validate a lineup, and show its services, PIDs and budget");
    command->add_option("LINEUP", arguments.lineup, "The lineup file")->required();
    command->add_option("--duration", arguments.duration,
                        "How much of each file is searched for peaks; 60s by default");
    command->footer(
        "It runs the scheduler over the start of file inputs, to find the least bitrate at which they fit.\n"
        "It touches neither the network nor any output.\n\n"
        "Example:\n  headroom check headend.yaml");
    return command;
}

CLI::App* add_analyze(CLI::App& app, AnalyzeArguments& arguments) {
    CLI::App* command = app.add_subcommand("analyze", "Show a stream's services, TR 101 290 faults and spare capacity");
    command->add_option("SOURCE", arguments.source, "A file or an address")->required();
    command->add_flag("--json", arguments.json, "Print JSON");
    command->add_option("--duration", arguments.duration, "How much to analyse: by default a whole file, or 5s");
    command->add_option("--charset", arguments.charset, "The character table of unlabelled text, such as iso-8859-15");
    command->add_option("--files", arguments.files, "Work out the rotation of privatestuff for this file or folder")
        ->allow_extra_args(false);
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

CLI::App* add_prepare(CLI::App& app, PrepareArguments& arguments) {
    CLI::App* command =
        app.add_subcommand("prepare", "Make stored content with evenly spread NULL packets, and its index");
    command->add_option("IN", arguments.source, "A stream of one programme: a file, or - for standard input")
        ->required();
    auto* target = command->add_option("OUT", arguments.target, "The content to write; its index is OUT.idx");
    auto* reserve =
        command->add_option("--reserve", arguments.reserve, "This bitrate of NULL packets, on top of a constant rate");
    auto* every = command->add_option("--null-every", arguments.null_every, "Make every Nth packet a NULL packet")
                      ->check(CLI::Range(2, 100'000))
                      ->excludes(reserve);
    command
        ->add_option("--bitrate", arguments.bitrate,
                     "The rate of the result: by default what IN needs, and the reserve")
        ->needs(reserve);
    command->add_option("--program", arguments.program, "The programme to take from a multiplex")
        ->check(CLI::Range(1, 65535))
        ->needs(reserve);
    command->add_flag("--reindex", arguments.reindex, "Only write IN.idx, for IN as it is")
        ->excludes(target, reserve, every);
    command->footer(R"(Examples:
  headroom prepare film.ts vod/film.ts --reserve 300k
  headroom prepare film.ts vod/film.ts --null-every 4
  headroom prepare --reindex vod/film.ts)");
    return command;
}

CLI::App* add_verb(CLI::App* parent, const std::string& name, const std::string& about, const std::string& examples) {
    return parent->add_subcommand(name, about)->footer("Examples:\n  " + examples);
}

CLI::App* add_receive(CLI::App& app, ReceiveArguments& arguments) {
    CLI::App* command =
        app.add_subcommand("receive", "Take data out of a stream, as a set-top does")->require_subcommand(1);
    CLI::App* assets = add_verb(command, "assets", "Write the files of its object carousels",
                                "headroom receive assets multiplex.ts --out files\n  headroom receive assets "
                                "udp://239.10.0.23:5000 --pid 0x1E00 --out files");
    assets->add_option("--pid", arguments.pid, "Only this PID; if it holds no carousel, its packets are written");
    CLI::App* files = add_verb(command, "private", "Write the files and messages of its privatestuff",
                               "headroom receive private multiplex.ts --out files");
    files->add_option("--pid", arguments.pid, "Only this PID");
    files->add_option("--tag", arguments.tag, "The tag of the fragments: by default 0xF5");
    CLI::App* pages = add_verb(command, "pages", "Write the pages of its HTML carousel, as HOST/PATH",
                               "headroom receive pages udp://239.10.0.23:5000 --out pages");
    CLI::App* guide = add_verb(command, "guide", "Write the pages of its guide: pictures and text",
                               "headroom receive guide udp://239.10.0.24:5000 --at now --page 1 --out guide");
    guide->add_option("--at", arguments.at,
                      "Only the timeslot of this time, or of `now`; then PNG files are written too");
    guide->add_option("--page", arguments.page, "Only this page of each timeslot, from 1")->check(CLI::Range(1, 65535));
    for (CLI::App* verb : {assets, files, pages, guide}) {
        verb->add_option("SOURCE", arguments.source, "A file or an address")->required();
        verb->add_option("--out", arguments.out, "The folder to write in")->required();
        verb->add_option("--duration", arguments.duration,
                         "How long to receive: by default a whole file, or until all has come");
    }
    command->footer(std::string{kAddressHelp} + "\nExample:\n  headroom receive assets multiplex.ts --out files");
    return command;
}

CLI::App* add_browse(CLI::App& app, BrowseArguments& arguments) {
    CLI::App* command = app.add_subcommand(
        "browse", "Be a set-top box for a web browser: channels, their picture, and the carousel's pages");
    command->add_option("SOURCE", arguments.source, "An address, or a file to play in a loop")->required();
    command->add_option("--listen", arguments.listen, "Where the browser finds it: by default 127.0.0.1:8490");
    command->add_option("--cache", arguments.cache_mb, "Megabytes of pages to keep: by default 64")
        ->check(CLI::Range(0, 100'000));
    command->add_option("--duration", arguments.duration, "Stop after this long");
    command->footer(std::string{kAddressHelp} + "\nExample:\n  headroom browse udp://239.10.0.23:5000");
    return command;
}

CLI::App* add_tune(CLI::App& app, TuneArguments& arguments) {
    CLI::App* command = app.add_subcommand("tune", "Change to a channel at once, as a set-top does, and receive it");
    command->add_option("SDP", arguments.sdp, "The channel's description: a file, or the URL of /channels/NAME.sdp")
        ->required();
    command->add_option("--out", arguments.out, "Where the stream goes: a file, an address, or - for standard output")
        ->required();
    command->add_option("--mode", arguments.mode, "burst (the default), low-rate, two-step or plain");
    command->add_option("--duration", arguments.duration, "Stop after this long, such as 10s");
    command->add_option("--rate", arguments.rate, "The most that the line takes, such as 6M");
    command->add_option("--interface", arguments.interface, "Join the multicast on this interface");
    command->add_option("--ca-file", arguments.ca_file, "Trust these certificates for an https URL");
    command->add_flag("--json", arguments.json, "Print the report as JSON");
    command->footer(R"(With `--out -` the report goes to standard error.

Examples:
  headroom tune http://127.0.0.1:8480/channels/news.sdp --out - | ffplay -
  headroom tune news.sdp --mode low-rate --out news.ts --duration 10s --json)");
    return command;
}

void add_library_verbs(CLI::App* ctl, CtlArguments& arguments) {
    auto* assets = add_verb(ctl, "assets", "Show, upload or remove assets",
                            "headroom ctl assets\n  headroom ctl assets put shop shop.tar");
    auto* put = add_verb(assets, "put", "Upload one, in place of the lineup's if that has the name",
                         "tar -C shop -c . | headroom ctl assets put shop -");
    put->add_option("NAME", arguments.name, "The asset")->required();
    put->add_option("FILE", arguments.file, "A tar or zip archive, a transport stream, or - for standard input")
        ->required();
    add_verb(assets, "remove", "Remove an upload", "headroom ctl assets remove shop")
        ->add_option("NAME", arguments.name, "The asset")
        ->required();

    auto* content = add_verb(ctl, "content", "Show stored content, or map assets to it",
                             "headroom ctl content\n  headroom ctl content map big-movie shop --air 50%");
    auto* map = add_verb(content, "map", "Set its assets, in place of the lineup's",
                         "headroom ctl content map big-movie shop menu --air 50% --aic 3");
    map->add_option("NAME", arguments.name, "The content")->required();
    map->add_option("ASSET", arguments.assets, "Its assets, or none");
    map->add_option("--air", arguments.air, "Each one's share of the NULL packets, or bitrate");
    map->add_option("--aic", arguments.aic, "How often each is sent: a number, or forever");
    map->add_option("--file", arguments.file, "Its file on the daemon's machine, for content that the lineup lacks");
    add_verb(content, "unmap", "Go back to the lineup's entry", "headroom ctl content unmap big-movie")
        ->add_option("NAME", arguments.name, "The content")
        ->required();
}

void add_session_verbs(CLI::App* ctl, CtlArguments& arguments) {
    auto* sessions = add_verb(ctl, "sessions", "Show, start or steer on-demand sessions",
                              "headroom ctl sessions\n  headroom ctl sessions start big-movie");
    auto* start = add_verb(sessions, "start", "Play content on an output of the pool, or to an address",
                           "headroom ctl sessions start big-movie --to udp://127.0.0.1:5000");
    start->add_option("CONTENT", arguments.name, "Its name")->required();
    start->add_option("--set-top", arguments.set_top, "The set-top's id");
    start->add_option("--capabilities", arguments.capabilities, "What the set-top can do, with commas between")
        ->delimiter(',');
    start->add_option("--output", arguments.output, "This output of the pool");
    start->add_option("--to", arguments.to, "A unicast address, in place of an output");
    start->add_option("--position", arguments.position, "Where to start, such as 90s");
    const auto add_steering = [&](const std::string& name, const std::string& about, const std::string& more = "") {
        auto* verb = add_verb(sessions, name, about, "headroom ctl sessions " + name + " 3f9c0a1b2d4e5f60" + more);
        verb->add_option("ID", arguments.name, "The session")->required();
        return verb;
    };
    add_steering("pause", "Pause one");
    add_steering("resume", "Let one go on");
    add_steering("seek", "Move one to a position", " 90s")
        ->add_option("POSITION", arguments.position, "From the start of the content")
        ->required();
    add_steering("request", "Send an asset in one, before all others", " shop")
        ->add_option("ASSET", arguments.to, "Its name")
        ->required();
    add_steering("end", "End one");
}

void add_data_verbs(CLI::App* ctl, CtlArguments& arguments) {
    auto* message = add_verb(ctl, "messages", "Send a message as privatestuff, ahead of the files",
                             "headroom ctl messages 'The match has gone to extra time' --name news.txt --service 7");
    message->add_option("TEXT", arguments.text, "What it says")->required();
    message->add_option("--name", arguments.name, "Its name: by default a new one");
    message->add_option("--output", arguments.output, "Only on this output");
    message->add_option("--service", arguments.service, "Only in this service")->check(CLI::Range(1, 65535));

    auto* carousels = add_verb(ctl, "carousels", "Show the carousels, or change their events",
                               "headroom ctl carousels\n  headroom ctl carousels show portal");
    add_verb(carousels, "show", "Show the events of one", "headroom ctl carousels show portal")
        ->add_option("NAME", arguments.name, "The carousel")
        ->required();
    const auto add_event_verb = [&](const std::string& name, const std::string& about, const std::string& more = "") {
        auto* verb = add_verb(carousels, name, about, "headroom ctl carousels " + name + " extras quiz" + more);
        verb->add_option("NAME", arguments.name, "The carousel")->required();
        verb->add_option("EVENT", arguments.event, "The event")->required();
        return verb;
    };
    auto* put = add_event_verb("put", "Add or replace an event",
                               " http://quiz.example/ --start 2027-01-01T20:00:00Z --duration 30m");
    put->add_option("URL", arguments.urls, "Its pages, the home page first")->required();
    put->add_option("--start", arguments.start, "When it starts, with a time zone");
    put->add_option("--duration", arguments.duration, "How long it lasts");
    put->add_option("--tag", arguments.tag, "The tag that starts it");
    put->add_option("--crawl", arguments.crawl, "How many links deep to follow");
    put->add_option("--refresh", arguments.refresh, "How often to load it: by default 5m");
    put->add_option("--weight", arguments.weight, "Its share of the bitrate: by default 1");
    add_event_verb("refresh", "Load an event now");
    add_event_verb("remove", "Remove an event");

    auto* guides = add_verb(ctl, "guides", "Show the listings and guides, or set a guide's viewership",
                            "headroom ctl guides\n  headroom ctl guides set guide viewing.csv --threshold 5%");
    auto* set = add_verb(guides, "set", "Set its viewership or threshold, in place of the lineup's",
                         "headroom ctl guides set guide viewing.csv");
    auto* unset = add_verb(guides, "unset", "Go back to the lineup's", "headroom ctl guides unset guide");
    for (CLI::App* verb : {set, unset}) {
        verb->add_option("OUTPUT", arguments.name, "The guide's output")->required();
    }
    set->add_option("FILE", arguments.file, "Rows of HH:MM,percent, or - for standard input");
    set->add_option("--threshold", arguments.text, "A timeslot above this is popular");

    auto* tags =
        add_verb(ctl, "tags", "Start or end the events that have a tag", "headroom ctl tags start 4711 --duration 30s")
            ->require_subcommand(1);
    auto* start = add_verb(tags, "start", "Start them", "headroom ctl tags start 4711");
    start->add_option("--duration", arguments.duration, "End them after this long");
    for (CLI::App* verb : {start, add_verb(tags, "end", "End them", "headroom ctl tags end 4711")}) {
        verb->add_option("TAG", arguments.tag, "The number")->required();
    }
}

void add_watching_verbs(CLI::App* ctl, CtlArguments& arguments) {
    add_verb(ctl, "status", "Show the inputs, outputs, services and active alarms", "headroom ctl status");
    add_verb(ctl, "inputs", "Show the inputs and their sources",
             "headroom ctl inputs\n  headroom ctl inputs sat1 --json")
        ->add_option("NAME", arguments.name, "Only this input");
    add_verb(ctl, "outputs", "Show the outputs and their services", "headroom ctl outputs qam-23")
        ->add_option("NAME", arguments.name, "Only this output");
    add_verb(ctl, "why", "Trace a service from its output back to the cause of its state",
             "headroom ctl why News\n  headroom ctl why qam-23/7")
        ->add_option("SERVICE", arguments.service, "Its name or number, or OUTPUT/NUMBER")
        ->required();
    add_verb(ctl, "channels", "Show the channels of fast channel change", "headroom ctl channels");
    auto* alarms = add_verb(ctl, "alarms", "Show the active alarms, the newest first",
                            "headroom ctl alarms\n  headroom ctl alarms --history --limit 20");
    auto* history = alarms->add_flag("--history", arguments.history, "Show cleared alarms too");
    alarms->add_option("--limit", arguments.limit, "At most this many: by default 100")->needs(history);
    alarms->add_option("--before", arguments.before, "Only those with an id below this one")->needs(history);
    auto* ack = add_verb(ctl, "ack", "Acknowledge an alarm", "headroom ctl ack 12 --note 'dish is being cleared'");
    ack->add_option("ID", arguments.name, "The alarm's id, as `alarms` shows it")->required();
    ack->add_option("--note", arguments.note, "Words to keep with it");
    add_verb(ctl, "stream", "Print alarms, alerts and changes as they happen", "headroom ctl stream --json");
}

void add_cluster_verbs(CLI::App* ctl, CtlArguments& arguments) {
    add_verb(ctl, "cluster", "Show the nodes of the cluster, and where each output is", "headroom ctl cluster");
    auto* drain = add_verb(ctl, "drain", "Hand a node's outputs over to the others, and wait for that",
                           "headroom ctl drain\n  headroom ctl drain mux-b --undo");
    drain->add_option("NODE", arguments.name, "By default, the one that is asked");
    drain->add_flag("--undo", arguments.undo, "Let it take outputs again");
    auto* move =
        add_verb(ctl, "move", "Hand one output over to a node, and wait for that", "headroom ctl move qam-23 mux-b");
    move->add_option("OUTPUT", arguments.output, "Its name")->required();
    move->add_option("NODE", arguments.name, "The node that is to have it")->required();
    for (CLI::App* verb : {drain, move}) {
        verb->add_flag("--yes", arguments.yes, "Do not ask before ending the sessions on outputs that move");
    }
}

void add_lineup_verbs(CLI::App* ctl, CtlArguments& arguments) {
    auto* reload = add_verb(ctl, "reload", "Put the lineup file on air, touching only what has changed",
                            "headroom ctl reload --dry-run\n  headroom ctl reload");
    auto* rollback = add_verb(ctl, "rollback", "Return to the last good lineup", "headroom ctl rollback --dry-run");
    auto* lineup = add_verb(ctl, "lineup", "Print or replace the daemon's lineup file",
                            "headroom ctl lineup get > new.yaml\n  headroom ctl lineup put new.yaml");
    add_verb(lineup, "get", "Print the file; its tag goes to standard error", "headroom ctl lineup get > new.yaml");
    auto* put = add_verb(lineup, "put", "Check a lineup, store it and put it on air",
                         "headroom ctl lineup put new.yaml --dry-run");
    put->add_option("FILE", arguments.file, "The new lineup, or - for standard input")->required();
    put->add_option("--if-match", arguments.if_match, "Only if the daemon's file still has this tag");
    for (CLI::App* verb : {reload, rollback, put}) {
        verb->add_flag("--dry-run", arguments.dry_run, "Show the difference and the services affected; change nothing");
    }
}

void add_switching_verbs(CLI::App* ctl, CtlArguments& arguments) {
    auto* choose = add_verb(ctl, "switch", "Choose the source of an input or a service",
                            "headroom ctl switch input sat2 backup\n  headroom ctl switch service qam-23 7 auto");
    choose->require_subcommand(1);
    auto* input = add_verb(choose, "input", "Choose an input's address", "headroom ctl switch input sat2 backup");
    input->add_option("NAME", arguments.name, "The input")->required();
    input->add_option("TO", arguments.to, "primary, backup, a source's number, or auto for failover")->required();
    auto* service =
        add_verb(choose, "service", "Choose a service's programme", "headroom ctl switch service qam-23 7 slate");
    service->add_option("OUTPUT", arguments.name, "The output")->required();
    service->add_option("NUMBER", arguments.service, "The service's number there")->required();
    service->add_option("TO", arguments.to, "primary, backup, slate, a source's number, or auto for failover")
        ->required();
    add_verb(ctl, "resync", "Drop the delay that a stall has added to an input", "headroom ctl resync sat2")
        ->add_option("INPUT", arguments.name, "The input")
        ->required();
    auto* alert = add_verb(ctl, "alert", "Show, start or stop the emergency alert",
                           "headroom ctl alert start --timeout 5m\n  headroom ctl alert stop");
    add_verb(alert, "show", "Show whether it is on air", "headroom ctl alert show");
    add_verb(alert, "start", "Put it on air, or give it a new end", "headroom ctl alert start --timeout 5m")
        ->add_option("--timeout", arguments.timeout, "End it after this long: by default as the lineup says");
    add_verb(alert, "stop", "Return to the programmes", "headroom ctl alert stop");
}

CLI::App* add_ctl(CLI::App& app, CtlArguments& arguments) {
    CLI::App* command = app.add_subcommand("ctl", "Watch and change a running daemon through its API");
    command->add_option("--url", arguments.url, "The daemon's address, such as https://mux-a:8480");
    command->add_option("--token-file", arguments.token_file, "A file that holds the token");
    command->add_option("--ca-file", arguments.ca_file, "Trust this PEM certificate for https");
    command->add_option("--lineup", arguments.lineup, "Take those three from this lineup's control section");
    command->add_flag("--json", arguments.json, "Print the API's JSON");
    add_watching_verbs(command, arguments);
    add_lineup_verbs(command, arguments);
    add_cluster_verbs(command, arguments);
    add_switching_verbs(command, arguments);
    add_library_verbs(command, arguments);
    add_session_verbs(command, arguments);
    add_data_verbs(command, arguments);
    command->footer(R"(Finding the daemon:
  Options come first, then HEADROOM_URL and HEADROOM_TOKEN_FILE. With no URL, it takes the control section of
  /etc/headroom/lineup.yaml if it can read that, and else http://127.0.0.1:8480.

The exit status is 2 if the daemon refuses a lineup, a name or a value.

Examples:
  headroom ctl status
  headroom ctl --lineup headend.yaml reload --dry-run
  headroom ctl --url https://mux-a:8480 --token-file token alarms --json)");
    return command;
}

/// The subcommands that were typed after this one, as in `alert start`.
std::string verb_after(const CLI::App* command) {
    std::string words;
    while (!command->get_subcommands().empty()) {
        command = command->get_subcommands().front();
        words += (words.empty() ? "" : " ") + command->get_name();
    }
    return words;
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
    if (argc == 2 && argv[1] == pages::kParserArgument) {
        return pages::serve_as_parser();
    }
    pages::parse_in_other_processes();

    CLI::App app{"Headroom: an MPEG transport stream remultiplexer for cable and IPTV headends", "headroom"};
    app.set_version_flag("--version", "headroom " HEADROOM_VERSION);
    app.require_subcommand(0, 1)->fallthrough();
    std::string log_level = "info";
    app.add_option("--log-level", log_level, "The least that is logged")
        ->check(CLI::IsMember({"info", "warning", "error"}));
    RunArguments run_arguments;
    CheckArguments check_arguments;
    AnalyzeArguments analyze_arguments;
    InitArguments init_arguments;
    PrepareArguments prepare_arguments;
    ReceiveArguments receive_arguments;
    BrowseArguments browse_arguments;
    TuneArguments tune_arguments;
    CtlArguments ctl_arguments;
    const std::vector<std::pair<CLI::App*, std::function<int()>>> commands{
        {add_run(app, run_arguments), [&] { return run(run_arguments); }},
        {add_check(app, check_arguments), [&] { return check(check_arguments); }},
        {add_analyze(app, analyze_arguments), [&] { return analyze(analyze_arguments); }},
        {add_init(app, init_arguments), [&] { return init(init_arguments); }},
        {add_prepare(app, prepare_arguments), [&] { return prepare(prepare_arguments); }},
        {add_receive(app, receive_arguments),
         [&] {
             const std::map<std::string, int (*)(const ReceiveArguments&)> verbs{{"assets", receive_assets},
                                                                                 {"private", receive_private},
                                                                                 {"pages", receive_pages},
                                                                                 {"guide", receive_guide}};
             return verbs.at(verb_after(app.get_subcommand("receive")))(receive_arguments);
         }},
        {add_browse(app, browse_arguments), [&] { return run_browser(browse_arguments); }},
        {add_tune(app, tune_arguments), [&] { return tune(tune_arguments); }},
        {add_ctl(app, ctl_arguments),
         [&] {
             const CLI::App* command = app.get_subcommand("ctl");
             ctl_arguments.verb = verb_after(command);
             return ctl_arguments.verb.empty() ? complain(app.help(), kBadUsage) : ctl(ctl_arguments);
         }},
    };
    app.footer(R"(Exit status: 0 done, 1 failed at run time, 2 bad usage or lineup.

Example:
  headroom init news.ts sport.ts > merge.yaml
  headroom run merge.yaml --offline
  headroom analyze multiplex.ts)");
    try {
        app.parse(argc, argv);
    } catch (const CLI::ParseError& error) {
        if (error.get_exit_code() != 0 && app.got_subcommand("ctl")) {
            return complain(error.what() + ("\n\n" + app.help()), kBadUsage);  // Of the last verb that was typed.
        }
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
