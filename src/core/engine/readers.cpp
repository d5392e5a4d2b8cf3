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

}  // namespace

ReadersByInput readers_in(const lineup::Lineup& lineup) {
    ReadersByInput all;
    for (const lineup::Input& input : lineup.inputs) {
        all.try_emplace(input.name);
    }
    for (const lineup::Output& output : lineup.outputs) {
        add_reader(output, all);
    }
    return all;
}

}  // namespace headroom::engine
