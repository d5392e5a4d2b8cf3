#include "runtime/share_out.hpp"

#include <numeric>

namespace headroom::runtime {

std::vector<lineup::Lineup> share_out(const lineup::Lineup& lineup, std::size_t most) {
    // Inputs, then outputs, each labelled with the group that it is in.
    const std::size_t inputs = lineup.inputs.size();
    std::vector<std::size_t> group(inputs + lineup.outputs.size());
    std::iota(group.begin(), group.end(), 0);
    for (std::size_t at = 0; at < lineup.outputs.size(); ++at) {
        for (const std::string& name : lineup.outputs[at].inputs()) {
            const std::size_t from = group[lineup.find_input(name) - lineup.inputs.data()];
            const std::size_t to = group[inputs + at];
            std::ranges::replace(group, from, to);
        }
    }
    std::map<std::size_t, std::size_t> sizes;
    for (const std::size_t label : group) {
        ++sizes[label];
    }
    std::vector<std::pair<std::size_t, std::size_t>> largest_first{sizes.begin(), sizes.end()};
    std::ranges::stable_sort(largest_first, std::greater{}, [](const auto& entry) { return entry.second; });

    std::vector<std::size_t> loads(std::max<std::size_t>(1, std::min(most, sizes.size())));
    std::map<std::size_t, std::size_t> part_of;
    for (const auto& [label, size] : largest_first) {
        const auto lightest = std::ranges::min_element(loads);
        *lightest += size;
        part_of[label] = lightest - loads.begin();
    }
    std::vector<lineup::Lineup> parts(loads.size(), {lineup.network});
    for (std::size_t at = 0; at < group.size(); ++at) {
        lineup::Lineup& part = parts[part_of[group[at]]];
        at < inputs ? part.inputs.push_back(lineup.inputs[at]) : part.outputs.push_back(lineup.outputs[at - inputs]);
    }
    return parts;
}

}  // namespace headroom::runtime
