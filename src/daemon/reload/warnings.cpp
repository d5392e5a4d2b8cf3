#include "daemon/reload/warnings.hpp"

#include <unistd.h>

#include <fmt/format.h>

#include "base/io/socket.hpp"
#include "base/text/units.hpp"
#include "base/text/words.hpp"
#include "config/places.hpp"
#include "config/section.hpp"
#include "config/spelling.hpp"
#include "core/engine/multiplex_entry.hpp"
#include "core/psi/table_stage.hpp"
#include "daemon/reload/network_warnings.hpp"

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
    return !input.backups.empty() || !input.address.is_file() || std::filesystem::is_other(input.address.path, ignored);
}

class Forecast {
public:
    Forecast(const lineup::Lineup& before, const lineup::Lineup& after, const lineup::Broadcast& on_air)
        : before_{&before}, after_{&after}, broadcast_{&on_air}, written_{lineup::files_written(before)} {}

    std::vector<std::string> run(const std::vector<engine::InputStatus>& inputs,
                                 const std::vector<Budget>& budgets) && {
        for (const Budget& budget : budgets) {
            if (const auto warning = budget.warning()) {
                warn("output " + budget.output, *warning);
            }
        }
        for (const engine::InputStatus& input : inputs) {
            const lineup::Input* next = after_->find_input(input.name);
            if (next != nullptr && next->address.text == input.url && !input.programs.empty()) {
                programs_[input.name] = &input.programs;
            }
        }
        for (const lineup::Input& input : after_->inputs) {
            for (const Address& address : input.addresses()) {
                check_source(input.is_slate() ? "slate" : "input " + input.name, address);
            }
        }
        for (const lineup::Output& output : after_->outputs) {
            for (const Address& address : output.addresses) {
                check_destination("output " + output.name, address);
            }
            check_programmes(output);
        }
        for (const lineup::Section* section : lineup::sections()) {
            if (section->add_warnings != nullptr) {
                section->add_warnings(*after_, broadcast_->services,
                                      [this](const auto& subject, const auto& message) { warn(subject, message); });
            }
        }
        warn_of_network(*after_, {}, [this](const auto& subject, const auto& message) { warn(subject, message); });
        check_latencies();
        return std::move(warnings_);
    }

private:
    void warn(const std::string& subject, const std::string& message) {
        warnings_.push_back(printable(subject + ": " + message));
    }

    void check_interface(const std::string& subject, const Address& address) {
        if (const auto interface = io::find_interface(address); !interface) {
            warn(subject, interface.error());
        }
    }

    void check_source(const std::string& subject, const Address& address) {
        check_interface(subject, address);
        if (const auto why = address.path.empty() ? std::nullopt : why_unreadable(address.path)) {
            warn(subject, *why);
        }
    }

    void check_destination(const std::string& subject, const Address& address) {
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
            if (wanted.program ? number == wanted.program : plain_name(name) == plain_name(wanted.program_name)) {
                return;
            }
            present.push_back(std::to_string(number) + (name.empty() ? "" : " " + in_quotes(name)));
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

    void check_latencies() {
        const auto old = quickest_outputs(*before_);
        for (const auto& [input, output] : quickest_outputs(*after_)) {
            const auto was = old.find(input);
            if (was != old.end() && output->latency < was->second->latency &&
                can_come_late(*after_->find_input(input))) {
                warn(
                    "input " + input,
                    fmt::format("output {} lowers its least latency from {} to {}; packets that come later than that "
                                "allows make its clocks re-lock, which disturbs all its outputs",
                                output->name, format_duration(was->second->latency), format_duration(output->latency)));
            }
        }
    }

    const lineup::Lineup* before_;
    const lineup::Lineup* after_;
    const lineup::Broadcast* broadcast_;
    std::set<std::string> written_;
    std::map<std::string, const std::map<std::uint16_t, engine::ProgramStatus>*>
        programs_;  ///< Of the inputs that stay.
    std::vector<std::string> warnings_;
};

}  // namespace

std::vector<std::string> warnings_for(const lineup::Lineup& before, const lineup::Lineup& after,
                                      const lineup::Broadcast& on_air, const std::vector<engine::InputStatus>& inputs,
                                      const std::vector<Budget>& budgets) {
    return Forecast{before, after, on_air}.run(inputs, budgets);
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
    psi::TableStage tables;
    tables.configure({&network, &output, &plan, &service_list, &clock}, Instant{});
    return kRateOfOnePmt * unplanned + static_cast<double>(tables.needed_rate());
}

}  // namespace headroom::control
