#include "features/cluster/agent/placement.hpp"

#include <algorithm>

namespace headroom::cluster {

std::map<std::string, std::int64_t> loads_of(const View& view) {
    std::map<std::string, std::int64_t> loads;
    for (const auto& [output, bitrate] : view.demands) {
        if (const Ownership* owner = view.owner_of(output)) {
            loads[owner->instance] += bitrate;
            loads[owner->next] += bitrate;
        }
    }
    return loads;
}

bool is_taking(const View& view, const std::string& instance) {
    return view.is_member(instance) && view.nodes.at(instance).is_fit &&
           !view.is_draining(view.nodes.at(instance).name);
}

std::map<std::string, std::string> place(const View& view) {
    auto loads = loads_of(view);
    Demands wanting = view.demands;
    std::erase_if(wanting, [&](const auto& demand) {
        const Ownership* owner = view.owner_of(demand.first);
        return owner != nullptr && (!owner->next.empty() || !view.is_draining(owner->node));
    });
    std::ranges::stable_sort(wanting, std::greater{}, &Demands::value_type::second);
    std::map<std::string, std::string> places;
    for (const auto& [output, bitrate] : wanting) {
        const auto last = view.owners.find(output);
        std::optional<std::tuple<bool, double, std::string, std::string>> best;
        for (const auto& [instance, node] : view.nodes) {
            const bool had_it = last != view.owners.end() && last->second.node == node.name;
            if (is_taking(view, instance) && node.capacity > 0 &&
                (had_it || loads[instance] + bitrate <= node.capacity)) {
                const std::tuple rank{
                    !had_it, static_cast<double>(loads[instance] + bitrate) / static_cast<double>(node.capacity),
                    node.name, instance};
                best = best ? std::min(*best, rank) : rank;
            }
        }
        if (best) {
            loads[places[output] = std::get<3>(*best)] += bitrate;
        }
    }
    return places;
}

}  // namespace headroom::cluster
