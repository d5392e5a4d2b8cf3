#include <fstream>

#include <fmt/format.h>

#include "app/commands.hpp"
#include "base/io/clock.hpp"
#include "base/log.hpp"
#include "base/text/units.hpp"
#include "cli/terminal.hpp"
#include "config/read.hpp"
#include "daemon/api/frontend.hpp"
#include "daemon/feature.hpp"
#include "daemon/feature_set.hpp"
#include "daemon/reload/texts.hpp"
#include "daemon/run_daemon.hpp"
#include "daemon/status/documents.hpp"

namespace headroom::cli {
namespace {

Result<runtime::RunOptions> read_options(const RunArguments& arguments) {
    auto options = options_for(arguments.duration);
    if (options && !arguments.start_time.empty()) {
        const auto time = parse_time(arguments.start_time);
        if (!time) {
            return Failure{"--start-time: " + time.error()};
        }
        options->start_time = *time;
    }
    if (options) {
        options->workers = arguments.workers;
        options->monitored = !arguments.report.empty();
    }
    return options;
}

/// Why the report cannot go there; empty if it can.
std::string report_objection(const RunArguments& arguments, const lineup::Lineup& lineup) {
    const Address report{.path =
                             arguments.report == "-" ? "" : std::filesystem::path{arguments.report}.lexically_normal()};
    const auto clashes = [&](const Address& address) { return !address.is_network() && report.same_place(address); };
    bool taken = clashes({.path = arguments.lineup});
    taken = taken || (arguments.report != "-" && std::ranges::any_of(lineup.inputs, clashes, &lineup::Input::address));
    for (const lineup::Output& output : lineup.outputs) {
        taken = taken || std::ranges::any_of(output.addresses, clashes);
    }
    if (taken) {
        return "--report: " + arguments.report + " is the lineup, or one of its inputs or outputs";
    }
    const bool writable = arguments.report == "-" || std::ofstream{arguments.report, std::ios::app};
    return writable ? "" : io::system_failure("--report: cannot write " + arguments.report).message;
}

int write_report(const std::string& file, const engine::Status& status, int exit_status) {
    const std::string document = control::status_document(status);
    if (file == "-") {
        return print_result(document, exit_status);
    }
    std::ofstream stream{file};
    stream << document << std::flush;
    if (!stream) {
        log_error(io::system_failure("cannot write " + file).message);
    }
    return stream ? exit_status : kFailed;
}

runtime::RunOutcome run_with_progress(const lineup::Loaded& loaded, runtime::RunOptions options) {
    ProgressBar bar;
    options.on_progress = [&](double share) { bar.show(share); };
    const control::OfflineFeatures features{loaded,
                                            {.start = options.start_time.value_or(io::wall_time()),
                                             .length = options.duration.value_or(std::chrono::hours{3}),
                                             .cancelled = stop_requested}};
    std::vector<std::string> errors;
    for (const control::Trouble& trouble : features.data().troubles) {
        if (trouble.spoils_offline_run) {
            errors.push_back(fmt::format("{}: {}", trouble.subject, trouble.detail));
        } else {
            warn_of(trouble.subject, trouble.detail);
        }
    }
    options.stage_data = features.data().mailbox;
    runtime::RunOutcome outcome = runtime::run_offline(loaded.lineup, options);
    std::ranges::move(errors, std::back_inserter(outcome.errors));
    return outcome;
}

int conclude_run(const RunArguments& arguments, const runtime::RunOutcome& outcome) {
    for (const engine::OutputStatus& output : outcome.status.outputs) {
        log_info(fmt::format("output {}: {} packets in {:.1f} s", output.name, output.packets,
                             to_seconds(outcome.status.uptime)));
    }
    std::ranges::for_each(outcome.errors, log_error);
    const int status = outcome.errors.empty() ? kDone : kFailed;
    return arguments.report.empty() ? status : write_report(arguments.report, outcome.status, status);
}

int run_live(const RunArguments& arguments, control::Start start, const runtime::RunOptions& options) {
    queue_log();
    const auto make_frontend = [](control::ControlApi& control_api) { return api::make_frontend(control_api); };
    auto outcome = control::run_daemon(std::move(start), {options, take_reload_request, make_frontend});
    const int status = outcome                          ? conclude_run(arguments, {std::move(*outcome)})
                       : outcome.failure().bad_settings ? kBadUsage
                                                        : kFailed;
    if (!flush_log()) {
        std::_Exit(status);
    }
    return outcome ? status : complain(outcome.error(), status);
}

Result<control::Start> load_start(const RunArguments& arguments) {
    if (!arguments.offline) {
        return control::load_for_start(arguments.lineup,
                                       arguments.state_dir.empty() ? "" : control::full_path(arguments.state_dir));
    }
    auto loaded = lineup::load_all(arguments.lineup);
    return loaded ? Result<control::Start>{control::Start{std::move(*loaded)}} : loaded.failure();
}

}  // namespace

int run(const RunArguments& arguments) {
    if (!arguments.offline) {
        catch_hangup();
    }
    const auto options = read_options(arguments);
    auto start = load_start(arguments);
    if (!options || !start) {
        return complain(options ? start.error() : options.error(), kBadUsage);
    }
    const lineup::Lineup& lineup = start->loaded.lineup;
    if (const auto objection = arguments.offline ? runtime::offline_objection(lineup, *options) : "";
        !objection.empty()) {
        return complain(arguments.lineup + ": " + objection, kBadUsage);
    }
    if (const auto objection = arguments.report.empty() ? "" : report_objection(arguments, lineup);
        !objection.empty()) {
        return complain(objection, kBadUsage);
    }
    return arguments.offline ? conclude_run(arguments, run_with_progress(start->loaded, *options))
                             : run_live(arguments, std::move(*start), *options);
}

}  // namespace headroom::cli
