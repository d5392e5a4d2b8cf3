#include "runtime/share_out.hpp"

#include "core/engine/engine.hpp"

namespace headroom::runtime {
namespace {

using Group = std::vector<std::string>;

/// The sets of inputs and outputs that are joined to each other, the largest first.
std::vector<Group> groups_in(std::initializer_list<const lineup::Lineup*> lineups) {
    std::map<std::string, std::vector<std::string>> neighbours;
    for (const lineup::Lineup* lineup : lineups) {
        for (const lineup::Input& input : lineup->inputs) {
            neighbours.try_emplace(engine::owner_name(input));
        }
        for (const lineup::Output& output : lineup->outputs) {
            auto& own = neighbours[engine::owner_name(output)];
            for (const std::string& name : output.inputs()) {
                own.push_back(engine::owner_name(lineup::Input{name}));
                neighbours[own.back()].push_back(engine::owner_name(output));
            }
        }
    }
    std::vector<Group> groups;
    while (!neighbours.empty()) {
        Group& group = groups.emplace_back();
        for (std::vector<std::string> ahead{neighbours.begin()->first}; !ahead.empty();) {
            auto member = neighbours.extract(ahead.back());
            ahead.pop_back();
            if (member) {
                group.push_back(member.key());
                std::ranges::move(member.mapped(), std::back_inserter(ahead));
            }
        }
    }
    std::ranges::stable_sort(groups, std::greater{}, &Group::size);
    return groups;
}

}  // namespace

Placement share_out(const lineup::Lineup& before, const Placement& placed, const lineup::Lineup& after,
                    std::size_t workers) {
    Placement placement;
    std::vector<std::size_t> loads(workers);
    const auto put = [&](const Group& group, std::size_t worker) {
        loads[worker] += group.size();
        for (const std::string& owner : group) {
            placement[owner] = worker;
        }
    };
    std::vector<Group> fresh;
    for (Group& group : groups_in({&before, &after})) {
        std::vector<std::size_t> present(workers);
        for (const std::string& owner : group) {
            if (const auto place = placed.find(owner); place != placed.end()) {
                ++present[place->second];
            }
        }
        const auto most = std::ranges::max_element(present);
        *most > 0 ? put(group, most - present.begin()) : fresh.push_back(std::move(group));
    }
    for (const Group& group : fresh) {
        put(group, std::ranges::min_element(loads) - loads.begin());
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
