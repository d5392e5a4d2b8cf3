#include <set>

#include <fmt/format.h>

#include "cli/commands.hpp"
#include "cli/terminal.hpp"
#include "engine/remultiplex.hpp"
#include "lineup/read.hpp"
#include "lineup/units.hpp"
#include "lineup/words.hpp"
#include "runtime/inspect.hpp"

namespace headroom::cli {
namespace {

using lineup::format_pid;

std::string rate(double bitrate) {
    return lineup::format_bitrate(bitrate);
}

/// The inputs of a lineup. Regular files are read for a few seconds; nothing else is touched.
class Scans {
public:
    explicit Scans(const lineup::Lineup& lineup) {
        for (const lineup::Input& input : lineup.inputs) {
            std::error_code ignored;
            const bool is_file = input.address.scheme == lineup::Address::Scheme::file &&
                                 !std::filesystem::is_other(input.address.path, ignored);
            auto scan = is_file ? runtime::inspect(input, *options_for("10s")) : Failure{};
            if (scan) {
                read_.emplace(input.name, std::move(*scan));
            } else if (is_file) {
                complain(fmt::format("warning: input {}: {}", input.name, scan.error()), kDone);
            }
            sources_[input.name] = {has(input.name) ? &read_.at(input.name).probe->input().feed() : &unread_,
                                    input.charset};
        }
    }

    bool has(const std::string& input) const { return read_.contains(input); }
    const mux::Sources& sources() const { return sources_; }
    const monitor::Survey& survey(const std::string& input) const { return read_.at(input).survey; }

    double bitrate(const std::string& input, Pid pid) const {
        const auto& pids = survey(input).pids;
        const auto found = std::ranges::find(pids, pid, &monitor::Survey::Stream::pid);
        return found == pids.end() ? 0 : found->bitrate;
    }

private:
    mux::Feed unread_{{}, {}};
    std::map<std::string, runtime::Inspection> read_;
    mux::Sources sources_;
};

class OutputSummary {
public:
    OutputSummary(const lineup::Lineup& lineup, const lineup::Output& output, const Scans& scans)
        : lineup_{&lineup}, output_{&output}, scans_{&scans} {
        std::vector<std::string> urls;
        std::ranges::transform(output.addresses, std::back_inserter(urls), &lineup::Address::text);
        text_ =
            fmt::format("output {} -> {}\n", output.name, lineup::printable(fmt::format("{}", fmt::join(urls, ", "))));
        if (!output.passthrough.empty()) {
            const bool known = scans.has(output.passthrough);
            text_ += fmt::format("  passthrough of {}{}, latency {}\n", output.passthrough,
                                 known ? " at " + rate(scans.survey(output.passthrough).bitrate()) : "",
                                 lineup::format_duration(output.latency));
            return;
        }
        text_ +=
            fmt::format("  {}, latency {}, transport stream {}\n",
                        output.bitrate ? "constant " + rate(static_cast<double>(*output.bitrate)) : "variable rate",
                        lineup::format_duration(output.latency), output.transport_stream_id);
        const mux::Plan plan =
            mux::Planner{output.standard}.plan(output, scans.sources(), [](const auto&) { return 0; });
        if (output.inputs().empty()) {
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
        add_budget(plan);
    }

    const std::string& text() const { return text_; }

private:
    void warn(const std::string& message) const {
        complain(fmt::format("warning: output {}: {}", output_->name, message), kDone);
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
        services_ += std::max(measured, static_cast<double>(service.carriage.max_bitrate.value_or(0)));
        text_ += fmt::format("  service {} {}: programme {} of {}, PMT {}, PCR {}\n{}", service.number(),
                             lineup::in_quotes(service.name), service.program, service.input,
                             format_pid(service.pmt_pid), format_pid(service.pmt.pcr_pid), lines);
    }

    void add_unread(const lineup::Service& service) {
        const std::string which = service.program ? fmt::format("programme {}", *service.program)
                                  : service.takes_every_program()
                                      ? "every programme"
                                      : "programme " + lineup::in_quotes(service.program_name);
        text_ += fmt::format("  service{}{}: {} of {}{}{}\n", service.number ? fmt::format(" {}", *service.number) : "",
                             service.name ? " " + lineup::in_quotes(*service.name) : "", which, service.input,
                             service.pmt_pid ? ", PMT " + format_pid(*service.pmt_pid) : "",
                             service.max_bitrate ? ", up to " + rate(static_cast<double>(*service.max_bitrate)) : "");
        for (const auto& [from, to] : service.pids) {
            text_ += fmt::format("      {} <- {}\n", format_pid(to), format_pid(from));
        }
        for (const lineup::ComponentRule& rule : service.components) {
            text_ += fmt::format("      {} <- {}\n", format_pid(rule.pid),
                                 rule.match.kind ? name_of(*rule.match.kind) : "a match");
        }
        const bool is_bounded = service.max_bitrate && !service.takes_every_program();
        services_ += is_bounded ? static_cast<double>(*service.max_bitrate) : 0;
        unknown_ += is_bounded ? 0 : 1;
        unread_pmts_ += 1;
    }

    void add_budget(const mux::Plan& plan) {
        constexpr double kRateOfOnePmt = 10 * kPacketBits;
        lineup::Output constant = *output_;
        constant.bitrate = lineup::kMaxBitrate;
        const mux::Directory directory{{output_->name, engine::directory_entry(constant, plan)}};
        const mux::WallClock clock;
        double tables = kRateOfOnePmt * unread_pmts_;
        for (const auto& stage : stages::make_chain(constant)) {
            stage->configure({&lineup_->network, &constant, &plan, &directory, &clock}, Instant{});
            tables += static_cast<double>(stage->needed_rate());
        }
        const auto reserve = static_cast<double>(output_->reserve);
        text_ +=
            fmt::format("  budget: services {}, tables {}, reserve {}", rate(services_), rate(tables), rate(reserve));
        if (output_->bitrate) {
            const double left = static_cast<double>(*output_->bitrate) - services_ - tables - reserve;
            text_ += fmt::format(", {} {}", left < 0 ? "SHORT BY" : "free", rate(std::abs(left)));
            if (left < 0) {
                warn("its services need more than its bitrate, so some would be shed");
            }
        }
        text_ += unknown_ == 0
                     ? "\n"
                     : fmt::format("\n  not counted: {} of unknown rate; give each a max_bitrate\n", unknown_);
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

}  // namespace

int check(const std::string& lineup_file) {
    const auto lineup = lineup::load(lineup_file);
    if (!lineup) {
        return complain(lineup.error(), kBadUsage);
    }
    if (lineup->outputs.empty()) {
        complain("warning: the lineup has no outputs", kDone);
    }
    const Scans scans{*lineup};
    std::string text;
    for (const lineup::Output& output : lineup->outputs) {
        text += OutputSummary{*lineup, output, scans}.text() + "\n";
    }
    return print_result(
        text + fmt::format("The lineup is valid: {} in, {} out.\n", lineup->inputs.size(), lineup->outputs.size()),
        kDone);
}

}  // namespace headroom::cli
