#include "core/engine/readers.hpp"

namespace headroom::engine {
namespace {

void add_reader(const lineup::Output& output, ReadersByInput& all) {
    for (const std::string& name : output.inputs()) {
        Readers& readers = all[name];
        const bool is_first = readers.outputs.empty();
        readers.outputs.push_back(output.name);
        readers.least_latency = is_first ? output.latency : std::min(readers.least_latency, output.latency);
        readers.most_latency = is_first ? output.latency : std::max(readers.most_latency, output.latency);
        readers.any_remultiplexes |= output.passthrough.empty();
        readers.any_carries_it |= output.passthrough == name;
    }
    for (const std::string& name : output.programme_inputs()) {
        all[name].any_wants_programmes = true;
    }
    for (const lineup::Service& service : output.services) {
        all[service.input].any_carries_it = true;
        for (const lineup::StandIn& backup : service.backups) {
            all[backup.input].any_carries_it = true;
        }
    }
}

void add_uses(const lineup::Output& output, ReadersByInput& all) {
    if (!output.passthrough.empty()) {
        all[output.passthrough].use.is_whole_stream = true;
    }
    for (const lineup::Service& service : output.services) {
        all[service.input].use.programmes.push_back({{service.input, service.program, service.program_name},
                                                     !service.program && service.program_name.empty(),
                                                     service.drop});
        for (const lineup::StandIn& backup : service.backups) {
            all[backup.input].use.programmes.push_back({backup});
        }
    }
    for (const lineup::Pass& pass : output.pass) {
        all[pass.input].use.pids.insert(pass.pid);
    }
    if (output.alert) {
        all[output.alert->shows.input].use.programmes.push_back({output.alert->shows});
    }
    if (!output.cable_alert_input.empty()) {
        all[output.cable_alert_input].use.is_whole_stream = true;
    }
}

}  // namespace

ReadersByInput readers_in(const lineup::Lineup& lineup) {
    ReadersByInput all;
    for (const lineup::Input& input : lineup.inputs) {
        all[input.name].use.charset = input.charset;
    }
    for (const lineup::Output& output : lineup.outputs) {
        add_reader(output, all);
        add_uses(output, all);
    }
    return all;
}

}  // namespace headroom::engine
