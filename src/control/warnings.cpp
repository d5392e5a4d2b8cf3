#include "control/warnings.hpp"

#include <unistd.h>

#include <fmt/format.h>

#include "engine/remultiplex.hpp"
#include "io/socket.hpp"
#include "lineup/pairing.hpp"
#include "lineup/places.hpp"
#include "lineup/spelling.hpp"
#include "lineup/units.hpp"
#include "lineup/words.hpp"
#include "stages/tables/table_stage.hpp"

namespace headroom::control {
namespace {

/// For each input that has outputs, the first of those with the lowest latency.
std::map<std::string, const lineup::Output*> quickest_outputs(const lineup::Lineup& lineup) {
    std::map<std::string, const lineup::Output*> quickest;
    for (const lineup::Output& output : lineup.outputs) {
        for (const std::string& input : output.inputs()) {
            const lineup::Output*& known = quickest[input];
            known = known == nullptr || output.latency < known->latency ? &output : known;
        }
    }
    return quickest;
}

/// A lone file is read as it is needed.
bool can_come_late(const lineup::Input& input) {
    std::error_code ignored;
    return !input.backups.empty() || input.address.scheme != lineup::Address::Scheme::file ||
           std::filesystem::is_other(input.address.path, ignored);
}

class Forecast {
public:
    Forecast(const lineup::Lineup& before, const lineup::Lineup& after, const std::vector<lineup::OnAir>& on_air)
        : before_{&before}, after_{&after}, written_{lineup::files_written(before)} {
        for (const lineup::OnAir& service : on_air) {
            on_air_[service.output].push_back(&service);
            double& rate = rates_[service.input][service.program];
            rate = std::max(rate, service.bitrate);
        }
    }

    std::vector<std::string> run(const std::vector<engine::InputStatus>& inputs) && {
        for (const engine::InputStatus& input : inputs) {
            const lineup::Input* next = after_->find_input(input.name);
            if (next != nullptr && next->address.text == input.url && !input.programs.empty()) {
                programs_[input.name] = &input.programs;
            }
        }
        for (const lineup::Input& input : after_->inputs) {
            for (const lineup::Address& address : input.addresses()) {
                check_source(input.is_slate() ? "slate" : "input " + input.name, address);
            }
        }
        for (const lineup::Output& output : after_->outputs) {
            for (const lineup::Address& address : output.addresses) {
                check_destination("output " + output.name, address);
            }
            check_capacity(output);
            check_programmes(output);
            check_guide(output);
        }
        for (const lineup::Asset& asset : after_->assets) {
            if (!asset.path.empty() && ::access(asset.path.c_str(), R_OK) != 0) {
                warn("asset " + asset.name, io::system_failure("cannot read " + asset.path.string()).message);
            }
        }
        check_latencies();
        return std::move(warnings_);
    }

private:
    void warn(const std::string& subject, const std::string& message) {
        warnings_.push_back(lineup::printable(subject + ": " + message));
    }

    void check_interface(const std::string& subject, const lineup::Address& address) {
        if (const auto interface = io::find_interface(address); !interface) {
            warn(subject, interface.error());
        }
    }

    void check_source(const std::string& subject, const lineup::Address& address) {
        check_interface(subject, address);
        if (const auto why = address.path.empty() ? std::nullopt : why_unreadable(address.path)) {
            warn(subject, *why);
        }
    }

    void check_destination(const std::string& subject, const lineup::Address& address) {
        check_interface(subject, address);
        if (lineup::holds_something_else(address, written_)) {
            warn(subject, "it adds to " + address.path.string() + ", which exists");
        }
    }

    void check_programme(const lineup::Output& output, const lineup::StandIn& wanted) {
        const auto known = programs_.find(wanted.input);
        if (known == programs_.end() || (!wanted.program && wanted.program_name.empty())) {
            return;
        }
        std::vector<std::string> present;
        for (const auto& [number, program] : *known->second) {
            const std::string& name = program.name;
            if (wanted.program ? number == wanted.program
                               : lineup::plain_name(name) == lineup::plain_name(wanted.program_name)) {
                return;
            }
            present.push_back(std::to_string(number) + (name.empty() ? "" : " " + lineup::in_quotes(name)));
        }
        warn("output " + output.name, fmt::format("there is no {} just now; that input has {}",
                                                  lineup::describe_programme(wanted, ""), fmt::join(present, ", ")));
    }

    void check_programmes(const lineup::Output& output) {
        for (const lineup::Service& service : output.services) {
            check_programme(output, {service.input, service.program, service.program_name});
            for (const lineup::StandIn& backup : service.backups) {
                check_programme(output, backup);
            }
        }
        if (output.alert) {
            check_programme(output, output.alert->shows);
        }
    }

    /// How many pages a guide has depends on its listings, so this knows only those of the channels that it names.
    void check_guide(const lineup::Output& output) {
        for (const lineup::GuideStage* guide : lineup::stages_of<lineup::GuideStage>(output)) {
            const lineup::GuidePids pids{*guide, guide->channels.size()};
            const auto is_needed = [&](Pid pid) {
                return (pid >= guide->first_video_pid && pid.value() <= pids.last_video_pid()) ||
                       (pid >= guide->map_pid() && pid.value() < guide->first_data_pid.value() + pids.prime());
            };
            for (const lineup::OnAir* service : on_air_[output.name]) {
                if (const auto pid = std::ranges::find_if(service->pids, is_needed); pid != service->pids.end()) {
                    warn("output " + output.name,
                         fmt::format("its guide stays off while service {} has PID {}; move the guide with "
                                     "`first_video_pid` or `first_data_pid`",
                                     service->number, lineup::format_pid(*pid)));
                }
            }
        }
    }

    /// For a service that this output does not carry yet: its `max_bitrate`, or what other outputs measure.
    double expected_rate(const lineup::Service& entry) {
        double measured = 0;
        for (const auto& [program, rate] : rates_[entry.input]) {
            measured += entry.takes_every_program() || entry.program == program ? rate : 0;
        }
        return std::max(measured, static_cast<double>(entry.max_bitrate.value_or(0)));
    }

    void check_capacity(const lineup::Output& output) {
        if (!output.bitrate) {
            return;
        }
        const auto old = std::ranges::find(before_->outputs, output.name, &lineup::Output::name);
        const std::vector<lineup::Service> none;
        const lineup::Pairing pairing = lineup::pair_up(old == before_->outputs.end() ? none : old->services,
                                                        output.services, on_air_[output.name]);
        double needed = 0;
        int services = 0;
        for (const lineup::Pair& pair : pairing.services) {
            if (pair.after != nullptr) {
                needed += pair.on_air != nullptr ? pair.on_air->bitrate : expected_rate(*pair.after);
                ++services;
            }
        }
        const double room = std::max(0.0, static_cast<double>(*output.bitrate - output.reserve) -
                                              tables_rate(after_->network, output, {}, services));
        if (needed > room) {
            warn("output " + output.name, fmt::format("its services need {}, and its bitrate leaves {} after tables "
                                                      "and reserve, so expect some to be shed",
                                                      lineup::format_bitrate(needed), lineup::format_bitrate(room)));
        }
    }

    void check_latencies() {
        const auto old = quickest_outputs(*before_);
        for (const auto& [input, output] : quickest_outputs(*after_)) {
            const auto was = old.find(input);
            if (was != old.end() && output->latency < was->second->latency &&
                can_come_late(*after_->find_input(input))) {
                warn("input " + input,
                     fmt::format("output {} lowers its least latency from {} to {}; packets that come later than that "
                                 "allows make its clocks re-lock, which disturbs all its outputs",
                                 output->name, lineup::format_duration(was->second->latency),
                                 lineup::format_duration(output->latency)));
            }
        }
    }

    const lineup::Lineup* before_;
    const lineup::Lineup* after_;
    std::set<std::string> written_;
    std::map<std::string, std::vector<const lineup::OnAir*>> on_air_;  ///< By output.
    std::map<std::string, std::map<std::uint16_t, double>> rates_;     ///< By input and programme.
    std::map<std::string, const std::map<std::uint16_t, engine::ProgramStatus>*>
        programs_;  ///< Of the inputs that stay.
    std::vector<std::string> warnings_;
};

}  // namespace

std::vector<std::string> warnings_for(const lineup::Lineup& before, const lineup::Lineup& after,
                                      const std::vector<lineup::OnAir>& on_air,
                                      const std::vector<engine::InputStatus>& inputs) {
    return Forecast{before, after, on_air}.run(inputs);
}

std::optional<std::string> why_unreadable(const std::filesystem::path& file) {
    std::error_code ignored;
    const bool is_folder = std::filesystem::is_directory(file, ignored);
    if (!is_folder && ::access(file.c_str(), R_OK) == 0) {
        return std::nullopt;
    }
    const int cause = is_folder ? EISDIR : errno;
    return fmt::format("cannot read {}: {}", file.string(), std::generic_category().message(cause));
}

double tables_rate(const lineup::Network& network, lineup::Output output, const mux::Plan& plan, int unplanned) {
    constexpr double kRateOfOnePmt = 10 * kPacketBits;
    output.bitrate = lineup::kMaxBitrate;
    const mux::NetworkServiceList service_list{{output.name, engine::multiplex_entry(output, plan)}};
    const mux::WallClock clock;
    stages::TableStage tables;
    tables.configure({&network, &output, &plan, &service_list, &clock}, Instant{});
    return kRateOfOnePmt * unplanned + static_cast<double>(tables.needed_rate());
}

}  // namespace headroom::control
