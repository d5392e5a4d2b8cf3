#include "runtime/placement.hpp"

#include <numeric>

#include "core/engine/engine.hpp"

namespace headroom::runtime {
namespace {

/// The busiest worker may have this much more than the mean, so that a change of bitrate does not move streams about.
constexpr double kToleratedExcess = 0.1;

/// Inputs and outputs that are placed together.
struct Group {
    std::vector<std::string> owners;
    double load = 0;
    std::optional<std::size_t> worker;
};

/// Packets that stay on one core stay in its caches. So an output forms a group with the inputs that it alone reads, as
/// far as those are new or beside it, and the group is no more than one worker's share.
std::vector<Group> groups_of(const lineup::Lineup& lineup, const Loads& loads, const Placement& placed, double share) {
    const auto alone = [&](const std::string& owner) {
        const auto found = placed.find(owner);
        return Group{{owner}, loads.at(owner), found != placed.end() ? std::optional{found->second} : std::nullopt};
    };
    std::vector<Group> groups;
    std::map<std::string, std::size_t> group_of_output;
    for (const lineup::Output& output : lineup.outputs) {
        group_of_output[output.name] = groups.size();
        groups.push_back(alone(engine::owner_name(output)));
    }
    const engine::ReadersByInput readers = engine::readers_in(lineup);
    for (const lineup::Input& input : lineup.inputs) {
        Group own = alone(engine::owner_name(input));
        const std::vector<std::string>& outputs = readers.at(input.name).outputs;
        Group* joined = outputs.size() == 1 ? &groups[group_of_output.at(outputs[0])] : nullptr;
        if (joined != nullptr && (!own.worker || own.worker == joined->worker) && joined->load + own.load <= share) {
            joined->owners.push_back(own.owners[0]);
            joined->load += own.load;
        } else {
            groups.push_back(std::move(own));
        }
    }
    std::ranges::stable_sort(groups, std::greater{}, &Group::load);
    return groups;
}

/// Moves one group from the busiest worker to the idlest. False if none is worth moving.
bool relieve_busiest(std::vector<Group>& groups, std::vector<double>& worker_loads, double mean) {
    const auto [idlest, busiest] = std::ranges::minmax_element(worker_loads);
    if (*busiest <= mean * (1 + kToleratedExcess)) {
        return false;
    }
    const auto from = static_cast<std::size_t>(busiest - worker_loads.begin());
    const double difference = *busiest - *idlest;
    const auto gain = [&](const Group& group) {
        // A large group is moved only for a gain that is not small beside it.
        const double lowered = std::min(group.load, difference - group.load);
        return group.worker == from && lowered > group.load * kToleratedExcess ? lowered : 0;
    };
    const auto best = std::ranges::max_element(groups, {}, gain);
    if (best == groups.end() || gain(*best) <= 0) {
        return false;
    }
    best->worker = static_cast<std::size_t>(idlest - worker_loads.begin());
    *busiest -= best->load;
    *idlest += best->load;
    return true;
}

}  // namespace

Placement place(const lineup::Lineup& lineup, const Loads& loads, const Placement& placed,
                std::vector<double> other_loads) {
    std::vector<double>& worker_loads = other_loads;
    double total = std::reduce(worker_loads.begin(), worker_loads.end());
    for (const auto& [owner, load] : loads) {
        total += load;
    }
    const double mean = total / static_cast<double>(worker_loads.size());
    std::vector<Group> groups = groups_of(lineup, loads, placed, mean * (1 + kToleratedExcess));
    for (const Group& group : groups) {
        worker_loads[group.worker.value_or(0)] += group.worker ? group.load : 0;
    }
    for (Group& group : groups) {
        if (!group.worker) {
            group.worker = static_cast<std::size_t>(std::ranges::min_element(worker_loads) - worker_loads.begin());
            worker_loads[*group.worker] += group.load;
        }
    }
    while (relieve_busiest(groups, worker_loads, mean)) {
    }
    Placement placement;
    for (const Group& group : groups) {
        for (const std::string& owner : group.owners) {
            placement[owner] = *group.worker;
        }
    }
    return placement;
}

lineup::Lineup part_of(const lineup::Lineup& lineup, const Placement& placement, std::size_t worker) {
    lineup::Lineup part{.network = lineup.network, .mutes = lineup.mutes, .alert = lineup.alert};
    const auto is_here = [&](const auto& member) { return placement.at(engine::owner_name(member)) == worker; };
    std::ranges::copy_if(lineup.inputs, std::back_inserter(part.inputs), is_here);
    std::ranges::copy_if(lineup.outputs, std::back_inserter(part.outputs), is_here);
    return part;
}

}  // namespace headroom::runtime
