#include <fstream>

#include <fmt/format.h>

#include "api/frontend.hpp"
#include "cli/commands.hpp"
#include "cli/load_stage_data.hpp"
#include "cli/terminal.hpp"
#include "control/documents.hpp"
#include "control/run_daemon.hpp"
#include "control/texts.hpp"
#include "io/clock.hpp"
#include "lineup/read.hpp"
#include "lineup/units.hpp"
#include "rtsp/server.hpp"
#include "runtime/log.hpp"

namespace headroom::cli {
namespace {

Result<runtime::RunOptions> read_options(const RunArguments& arguments) {
    auto options = options_for(arguments.duration);
    if (options && !arguments.start_time.empty()) {
        const auto time = lineup::parse_time(arguments.start_time);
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
    const lineup::Address report =
        arguments.report == "-" ? lineup::Address{.scheme = lineup::Address::Scheme::standard_stream}
                                : lineup::Address{.path = std::filesystem::path{arguments.report}.lexically_normal()};
    const auto clashes = [&](const lineup::Address& address) {
        return !address.is_network() && report.same_place(address);
    };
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
        runtime::log_error(io::system_failure("cannot write " + file).message);
    }
    return stream ? exit_status : kFailed;
}

runtime::RunOutcome run_with_progress(const lineup::Lineup& lineup, runtime::RunOptions options) {
    ProgressBar bar;
    options.on_progress = [&](double share) { bar.show(share); };
    LoadedStageData loaded_data = load_stage_data(lineup, staged_assets(lineup));
    add_carousels(loaded_data, lineup, lineup.carousels, options.start_time.value_or(io::wall_time()));
    add_guides(loaded_data, lineup, options.start_time.value_or(io::wall_time()),
               options.duration.value_or(std::chrono::hours{3}));
    options.stage_data = loaded_data.stage_data;
    runtime::RunOutcome outcome = runtime::run_offline(lineup, options);
    for (const auto& [what, why] : loaded_data.failures) {
        outcome.errors.push_back(fmt::format("{}: {}", what, why));
    }
    return outcome;
}

int conclude_run(const RunArguments& arguments, const runtime::RunOutcome& outcome) {
    for (const engine::OutputStatus& output : outcome.status.outputs) {
        runtime::log_info(fmt::format("output {}: {} packets in {:.1f} s", output.name, output.packets,
                                      to_seconds(outcome.status.uptime)));
    }
    std::ranges::for_each(outcome.errors, runtime::log_error);
    const int status = outcome.errors.empty() ? kDone : kFailed;
    return arguments.report.empty() ? status : write_report(arguments.report, outcome.status, status);
}

int run_live(const RunArguments& arguments, control::Start start, const runtime::RunOptions& options) {
    runtime::queue_log();
    const auto make_frontend = [](control::ControlApi& control_api) { return api::make_frontend(control_api); };
    auto outcome =
        control::run_daemon(std::move(start), {options, take_reload_request, make_frontend, rtsp::make_server});
    const int status = outcome                          ? conclude_run(arguments, {std::move(*outcome)})
                       : outcome.failure().bad_settings ? kBadUsage
                                                        : kFailed;
    if (!runtime::flush_log()) {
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
    return arguments.offline ? conclude_run(arguments, run_with_progress(lineup, *options))
                             : run_live(arguments, std::move(*start), *options);
}

}  // namespace headroom::cli
