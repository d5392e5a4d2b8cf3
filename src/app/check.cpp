#include <set>

#include <fmt/format.h>

#include "app/check_features.hpp"
#include "app/check_network.hpp"
#include "app/check_peaks.hpp"
#include "app/commands.hpp"
#include "base/text/units.hpp"
#include "base/text/words.hpp"
#include "cli/terminal.hpp"
#include "config/read.hpp"
#include "config/read_control.hpp"
#include "config/spelling.hpp"
#include "core/engine/remultiplex.hpp"
#include "daemon/reload/texts.hpp"
#include "daemon/reload/warnings.hpp"
#include "runtime/inspect.hpp"

namespace headroom::cli {
namespace {

std::string rate(double bitrate) {
    return format_bitrate(bitrate);
}

void warn_if_unreadable(const std::string& subject, const std::filesystem::path& file) {
    if (const auto why = file.empty() ? std::nullopt : control::why_unreadable(file)) {
        warn_of(subject, *why);
    }
}

std::string failover_text(const lineup::Failover& failover) {
    return fmt::format(
        "switches after {}, returns {}",
        format_duration(failover.after) + (failover.adapts ? " or more, when viewers would lose the picture" : ""),
        failover.revert ? "after " + format_duration(*failover.revert) : "by hand");
}

class OutputSummary {
public:
    OutputSummary(const lineup::Lineup& lineup, const lineup::Output& output, const Scans& scans,
                  const FeatureSummary& features, const runtime::RunOptions& options)
        : lineup_{&lineup}, output_{&output}, scans_{&scans} {
        std::vector<std::string> urls;
        std::ranges::transform(output.addresses, std::back_inserter(urls), &Address::text);
        text_ = fmt::format("output {} -> {}\n", output.name, printable(fmt::format("{}", fmt::join(urls, ", "))));
        const lineup::Output usual = without_stand_ins(output);
        warn_of_slow_failover(usual);
        if (!output.passthrough.empty()) {
            const bool known = scans.has(output.passthrough);
            text_ += fmt::format("  passthrough of {}{}, latency {}\n", output.passthrough,
                                 known ? " at " + rate(scans.survey(output.passthrough).bitrate()) : "",
                                 format_duration(output.latency));
            text_ += features.stages_text(
                output, {}, known ? std::optional{scans.bitrate(output.passthrough, kNullPid)} : std::nullopt);
            return;
        }
        text_ +=
            fmt::format("  {}, latency {}, transport stream {}\n",
                        output.bitrate ? "constant " + rate(static_cast<double>(*output.bitrate)) : "variable rate",
                        format_duration(output.latency), output.transport_stream_id);
        const mux::Plan plan = mux::Planner{output.standard}.plan(
            usual, scans.sources(), [](const auto&) { return 0; }, features.psi_requests_of(output));
        const bool is_in_pool = lineup::needs_of(lineup).outputs.contains(output.name);
        if (usual.inputs().empty() && !is_in_pool && output.stages.empty()) {
            warn("it has neither `services` nor `passthrough`, so it carries only tables");
        }
        for (const mux::PlannedService& service : plan.services) {
            add_planned(service);
        }
        for (const lineup::Service& service : output.services) {
            if (!scans.has(service.input)) {
                add_unread(service);
            }
        }
        for (const lineup::Pass& pass : output.pass) {
            text_ += fmt::format("  PID {} of {}, passed on\n", format_pid(pass.pid), pass.input);
            services_ += scans.has(pass.input) ? scans.bitrate(pass.input, pass.pid) : 0;
        }
        for (const mux::Omission& omission : plan.omissions) {
            if (scans.has(omission.input)) {
                warn(fmt::format("{} of input {} is missing: {}", omission.what, omission.input, omission.why));
            }
        }
        for (const std::string& remark : plan.left_out) {
            text_ += printable("  " + remark) + "\n";
        }
        add_stand_ins();
        const double free = add_budget(usual, plan);
        add_peaks(usual, free, options);
        const bool is_known = unknown_ == 0 || !output.bitrate;
        text_ += features.stages_text(
            output, plan.grants, is_known ? std::optional{free + static_cast<double>(output.reserve)} : std::nullopt);
        for (const auto& [key, grant] : plan.grants) {
            if (!grant.obstacle.empty() && unread_pmts_ == 0) {
                warn("a stage stays off: " + grant.obstacle);
            }
        }
    }

    const std::string& text() const { return text_; }

private:
    /// Where the means already leave nothing `free`, that has been said.
    void add_peaks(const lineup::Output& usual, double free, const runtime::RunOptions& options) {
        const auto is_file = [&](const std::string& input) { return scans_->is_file(input); };
        const PeakCheck peaks = check_peaks(*lineup_, usual, is_file, options);
        text_ += peaks.text;
        if (!peaks.warning.empty() && (free > 0 || !usual.bitrate)) {
            warn(peaks.warning);
        }
    }

    void warn(const std::string& message) const { warn_of("output " + output_->name, message); }

    void warn_of_slow_failover(const lineup::Output& usual) const {
        for (const std::string& name : usual.inputs()) {
            const lineup::Input& input = *lineup_->find_input(name);
            if (!input.backups.empty() && input.failover.after >= usual.latency) {
                warn(fmt::format(
                    "failover.after of input {} ({}) is not below the latency ({}), so a switch leaves a hole", name,
                    format_duration(input.failover.after), format_duration(usual.latency)));
            }
        }
    }

    std::string stand_in_text(const lineup::StandIn& stand_in) const {
        std::string text = lineup::describe_programme(stand_in, "the first programme");
        if (stand_in.program && scans_->has(stand_in.input) &&
            std::ranges::count(scans_->survey(stand_in.input).services, *stand_in.program,
                               &monitor::Survey::Service::program) == 0) {
            warn(text + " cannot stand in: the PAT does not list it");
        }
        return text;
    }

    void add_stand_ins() {
        for (const lineup::Service& service : output_->services) {
            std::vector<std::string> sources;
            for (const lineup::StandIn& backup : service.backups) {
                sources.push_back(stand_in_text(backup));
            }
            if (!service.slate.empty()) {
                sources.push_back("slate " + slate_file(service.slate));
            }
            if (!sources.empty()) {
                text_ += fmt::format("  backup of {}: {}; {}\n",
                                     service.number ? fmt::format("service {}", *service.number) : source_text(service),
                                     fmt::join(sources, ", then "), failover_text(service.failover));
            }
        }
        if (const auto& alert = output_->alert) {
            text_ += fmt::format("  alert: {}{}{}\n", stand_in_text(alert->shows),
                                 alert->except.empty() ? "" : ", except on service ", fmt::join(alert->except, ", "));
        }
    }

    static std::string source_text(const lineup::Service& service) {
        return lineup::describe_programme({service.input, service.program, service.program_name},
                                          service.takes_every_program() ? "every programme" : "the programme");
    }

    void add_planned(const mux::PlannedService& service) {
        double measured = 0;
        std::string lines;
        for (const auto& stream : engine::service_status(service).pids) {
            constexpr double kRateOfPcrs = 30 * kPacketBits;
            const double bitrate = stream.kind == "pcr" ? kRateOfPcrs : scans_->bitrate(service.input, stream.source);
            measured += counted_.insert({stream.pid, stream.kind}).second ? bitrate : 0;
            lines += fmt::format("      {} <- {}  {:<9} {:>12}\n", format_pid(stream.pid), format_pid(stream.source),
                                 stream.kind, rate(bitrate));
        }
        services_ += std::max(measured, static_cast<double>(service.routing.max_bitrate.value_or(0)));
        text_ += fmt::format("  service {} {}: programme {} of {}, PMT {}, PCR {}\n{}", service.number(),
                             in_quotes(service.name), service.program, service.input, format_pid(service.pmt_pid),
                             format_pid(service.pmt.pcr_pid), lines);
    }

    void add_unread(const lineup::Service& service) {
        text_ += fmt::format("  service{}{}: {}{}{}\n", service.number ? fmt::format(" {}", *service.number) : "",
                             service.name ? " " + in_quotes(*service.name) : "", source_text(service),
                             service.pmt_pid ? ", PMT " + format_pid(*service.pmt_pid) : "",
                             service.max_bitrate ? ", up to " + rate(static_cast<double>(*service.max_bitrate)) : "");
        for (const auto& [from, to] : service.pids) {
            text_ += fmt::format("      {} <- {}\n", format_pid(to), format_pid(from));
        }
        for (const lineup::ComponentRule& rule : service.components) {
            if (rule.pid) {
                text_ += fmt::format("      {} <- {}\n", format_pid(*rule.pid),
                                     rule.match.kind ? name_of(*rule.match.kind) : "a match");
            }
        }
        const bool is_bounded = service.max_bitrate && !service.takes_every_program();
        services_ += is_bounded ? static_cast<double>(*service.max_bitrate) : 0;
        unknown_ += is_bounded ? 0 : 1;
        unread_pmts_ += 1;
    }

    /// Returns what is free.
    double add_budget(const lineup::Output& usual, const mux::Plan& plan) {
        const double tables = control::tables_rate(lineup_->network, usual, plan, unread_pmts_);
        const auto reserve = static_cast<double>(output_->reserve);
        text_ +=
            fmt::format("  budget: services {}, tables {}, reserve {}", rate(services_), rate(tables), rate(reserve));
        const auto access =
            static_cast<double>(output_->conditional_access ? output_->conditional_access->usual_rate : 0);
        text_ += access > 0 ? ", ECMs and EMMs " + rate(access) : "";
        const double left = static_cast<double>(output_->bitrate.value_or(0)) - services_ - tables - reserve - access;
        if (output_->bitrate) {
            text_ += fmt::format(", {} {}", left < 0 ? "SHORT BY" : "free", rate(std::abs(left)));
            if (left < 0) {
                warn("its services need more than its bitrate, so some would be shed");
            }
        }
        text_ += unknown_ == 0
                     ? "\n"
                     : fmt::format("\n  not counted: {} of unknown rate; give each a max_bitrate\n", unknown_);
        return std::max(left, 0.0);
    }

    const lineup::Lineup* lineup_;
    const lineup::Output* output_;
    const Scans* scans_;
    std::string text_;
    std::set<std::pair<Pid, std::string_view>> counted_;
    double services_ = 0;
    int unknown_ = 0;
    int unread_pmts_ = 0;
};

std::string control_summary(const lineup::Control& control) {
    for (const auto& file : {control.token_file, control.read_token_file, control.tls_cert, control.tls_key}) {
        warn_if_unreadable("control", file);
    }
    return settings_text("control", lineup::control_keys().spell(control));
}

/// What concerns the daemon as a whole, and the inputs that have backups.
std::string daemon_summary(const lineup::Loaded& loaded) {
    const lineup::Lineup& lineup = loaded.lineup;
    std::string text = lineup.control ? control_summary(*lineup.control) : "";
    const auto add = [&](const std::string& line) { text += printable(line) + "\n"; };
    if (!lineup.state_dir.empty()) {
        add("state in " + lineup.state_dir.string());
    }
    if (!lineup.webhook.empty()) {
        add("alarms to " + lineup.webhook.shown());
    }
    if (lineup.alert) {
        add(fmt::format("alert from {}, for {} unless it is ended", lineup.alert->input,
                        format_duration(lineup.alert->timeout)));
    }
    for (std::size_t at = 1; at < loaded.texts.size(); ++at) {
        add("includes " + loaded.texts[at].file.string());
        if (is_blank(loaded.texts[at].content)) {
            warn_of(loaded.texts[at].file.string(), "the included file is empty");
        }
    }
    for (const lineup::Input& input : lineup.inputs) {
        if (!input.backups.empty()) {
            add(fmt::format("input {} <- {}; {}", input.name, input.address.text, failover_text(input.failover)));
        }
        for (const Address& backup : input.backups) {
            add("  backup " + backup.text);
            warn_if_unreadable("input " + input.name, backup.is_file() ? backup.path : "");
        }
    }
    return text.empty() ? text : text + "\n";
}

}  // namespace

int check(const CheckArguments& arguments) {
    const std::string& lineup_file = arguments.lineup;
    const auto options = options_for(arguments.duration);
    const auto loaded = control::unless_empty(lineup::load_all(lineup_file));
    if (!options || !loaded) {
        return complain(options ? loaded.error() : options.error(), kBadUsage);
    }
    const lineup::Lineup& lineup = loaded->lineup;
    const FeatureSummary features{*loaded};
    const auto of_features = features.text();
    if (!of_features) {
        return complain(lineup_file + ": " + of_features.error(), kBadUsage);
    }
    if (lineup.outputs.empty() && of_features->empty()) {
        complain("warning: the lineup has no outputs", kDone);
    }
    std::string text = daemon_summary(*loaded) + *of_features;
    const Scans scans{lineup, arguments.scan};
    const NetworkSummary network{lineup, scans, features};
    network.warn();
    for (const lineup::Output& output : lineup.outputs) {
        text += OutputSummary{lineup, output, scans, features, *options}.text() + "\n";
    }
    if (arguments.scan) {
        text = network.scan_text() + "\n";
    }
    const auto inputs = std::ranges::count(lineup.inputs, false, &lineup::Input::is_slate);
    return print_result(text + fmt::format("The lineup is valid: {} in, {} out.\n", inputs, lineup.outputs.size()),
                        kDone);
}

}  // namespace headroom::cli
