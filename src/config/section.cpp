#include "config/section.hpp"

#include <algorithm>

namespace headroom::lineup {

Needs needs_of(const Lineup& lineup) {
    Needs needs;
    for (const Output& output : lineup.outputs) {
        std::ranges::transform(output.sections, std::back_inserter(needs.files), &SectionFile::file);
    }
    for (const Section* section : sections()) {
        if (section->add_needs != nullptr) {
            section->add_needs(lineup, needs);
        }
    }
    return needs;
}

const std::vector<monitor::AlarmKind>& alarm_kinds() {
    static const auto all = [] {
        std::vector<monitor::AlarmKind> kinds{monitor::kCoreAlarms.begin(), monitor::kCoreAlarms.end()};
        for (const Section* section : sections()) {
            std::ranges::copy(section->alarms, std::back_inserter(kinds));
        }
        return kinds;
    }();
    return all;
}

Lineup part_for_node(Lineup lineup, const std::set<std::string>& runs, const std::set<std::string>& owns) {
    std::set<std::string> needed;
    for (Output& output : std::exchange(lineup.outputs, {})) {
        if (runs.contains(output.name)) {
            std::ranges::copy(output.inputs(), std::inserter(needed, needed.end()));
        }
        (runs.contains(output.name) ? lineup.outputs : lineup.elsewhere).push_back(std::move(output));
    }
    for (const Section* section : sections()) {
        if (section->narrow != nullptr) {
            section->narrow(lineup, owns, needed);
        }
    }
    std::erase_if(lineup.inputs, [&](const Input& input) { return !needed.contains(input.name); });
    return lineup;
}

}  // namespace headroom::lineup
