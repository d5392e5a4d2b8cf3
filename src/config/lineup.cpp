#include "config/lineup.hpp"

#include "base/text/units.hpp"

namespace headroom::lineup {

std::vector<Address> Input::addresses() const {
    std::vector<Address> all{address};
    all.insert(all.end(), backups.begin(), backups.end());
    return all;
}

bool Match::picks(const tables::Component& component, const tables::Pmt& pmt) const {
    return (!pid || *pid == component.pid) && (!stream_type || *stream_type == component.stream_type) &&
           (!kind || *kind == tables::coding_of(component, pmt).kind) &&
           (language.empty() || tables::same_language(language, tables::language_of(component)));
}

std::string StandIn::label() const {
    const std::string picked = program ? std::to_string(*program) : program_name;
    return picked.empty() ? input : input + "/" + picked;
}

bool Output::is_terrestrial_atsc() const {
    return delivery ? delivery->modulation == tables::Modulation::vsb8
                    : standard == Standard::atsc && bitrate == *parse_bitrate("8vsb");
}

std::vector<std::string> Output::inputs() const {
    std::vector<std::string> names = programme_inputs();
    if (!cable_alert_input.empty() && std::ranges::count(names, cable_alert_input) == 0) {
        names.push_back(cable_alert_input);
    }
    return names;
}

std::vector<std::string> Output::programme_inputs() const {
    std::vector<std::string> names;
    const auto add = [&](const std::string& input) {
        if (!input.empty() && std::ranges::find(names, input) == names.end()) {
            names.push_back(input);
        }
    };
    add(passthrough);
    std::ranges::for_each(services, add, &Service::input);
    std::ranges::for_each(pass, add, &Pass::input);
    for (const Service& service : services) {
        std::ranges::for_each(service.backups, add, &StandIn::input);
        add(service.slate);
    }
    add(alert ? alert->shows.input : "");
    return names;
}

const Input* Lineup::find_input(std::string_view name) const {
    const auto input = std::ranges::find(inputs, name, &Input::name);
    return input == inputs.end() ? nullptr : &*input;
}

bool Service::drops(const tables::Component& component, const tables::Pmt& pmt) const {
    return component.pid == kNullPid ||
           std::ranges::any_of(drop, [&](const Match& match) { return match.picks(component, pmt); });
}

Claims Output::claims() const {
    Claims all{.pids = conditional_access ? conditional_access->pids : std::set<Pid>{}};
    for (const Service& entry : services) {
        all.numbers.insert(entry.number.value_or(0));
        all.pids.insert(entry.pmt_pid.value_or(kNullPid));
        for (const auto& [from, to] : entry.pids) {
            all.pids.insert(to);
        }
        for (const ComponentRule& rule : entry.components) {
            all.pids.insert(rule.pid.value_or(kNullPid));
        }
    }
    for (const Pass& each : pass) {
        all.pids.insert(each.pid);
    }
    for (const SectionFile& each : sections) {
        all.pids.insert(each.pid);
    }
    for (const Stage& stage : stages) {
        stage.claim(all);
    }
    const auto is_listed = [](const Service& entry) { return !entry.xmltv_id.empty(); };
    for (unsigned at = 0;
         standard == Standard::atsc && at < 2 * tables::kAtscWindows && std::ranges::any_of(services, is_listed);
         ++at) {
        all.pids.insert(Pid{tables::kFirstAtscEventPid + at});
    }
    all.pids.erase(kNullPid);
    return all;
}

}  // namespace headroom::lineup
