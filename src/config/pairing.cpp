#include "config/pairing.hpp"

#include <tuple>

#include "base/text/paths.hpp"
#include "base/text/words.hpp"

namespace headroom::lineup {
namespace {

/// The input, the programme's number, its name while that is unknown, and the service's number if that counts.
using Pick = std::tuple<std::string, std::uint16_t, std::string, std::uint16_t>;

const Planned* first_of_entry(const std::vector<Planned>& planned, std::size_t entry) {
    const auto found = std::ranges::find(planned, entry, &Planned::entry);
    return found == planned.end() ? nullptr : &*found;
}

Pick pick_of(const Service& entry, const Planned* planned, bool by_number) {
    const std::uint16_t number = by_number ? entry.number.value_or(0) : 0;
    if (!entry.program_name.empty() && planned != nullptr && planned->program != 0) {
        return {entry.input, planned->program, "", number};
    }
    return {entry.input, entry.program.value_or(0), plain_name(entry.program_name), number};
}

std::vector<Pair> pair_entries(const std::vector<Service>& before, const std::vector<Service>& after,
                               const Plans& plans) {
    std::vector<Pair> pairs;
    pairs.reserve(after.size());
    for (const Service& entry : after) {
        pairs.push_back({.after = &entry, .planned_after = first_of_entry(plans.after, pairs.size())});
    }
    std::vector<bool> taken(before.size());
    for (const bool by_number : {true, false}) {
        std::multimap<Pick, std::size_t> waiting;
        for (std::size_t at = 0; at < before.size(); ++at) {
            if (!taken[at]) {
                waiting.emplace(pick_of(before[at], first_of_entry(plans.before, at), by_number), at);
            }
        }
        for (Pair& pair : pairs) {
            const auto [first, last] = waiting.equal_range(pick_of(*pair.after, pair.planned_after, by_number));
            if (pair.before == nullptr && first != last) {
                const std::size_t old = waiting.extract(first).mapped();
                pair.before = &before[old];
                pair.planned_before = first_of_entry(plans.before, old);
                taken[old] = true;
            }
        }
    }
    for (std::size_t at = 0; at < before.size(); ++at) {
        if (!taken[at]) {
            pairs.push_back({.before = &before[at], .planned_before = first_of_entry(plans.before, at)});
        }
    }
    return pairs;
}

std::vector<Pair> pair_services(const std::vector<Service>& before, const std::vector<Service>& after,
                                const Plans& plans, const std::vector<Pair>& entries) {
    std::vector<Pair> pairs;
    for (const Planned& next : plans.after) {
        const auto old = std::ranges::find(plans.before, next.id, &Planned::id);
        const bool goes_on = old != plans.before.end();
        pairs.push_back({goes_on ? &before.at(old->entry) : nullptr, &after.at(next.entry), nullptr,
                         goes_on ? &*old : nullptr, &next});
    }
    std::ranges::copy_if(entries, std::back_inserter(pairs), [](const Pair& pair) {
        return pair.planned_before == nullptr && pair.planned_after == nullptr;
    });
    for (const Planned& old : plans.before) {
        if (std::ranges::count(plans.after, old.id, &Planned::id) == 0) {
            pairs.push_back({.before = &before.at(old.entry), .planned_before = &old});
        }
    }
    std::ranges::stable_sort(pairs, {}, [](const Pair& pair) {
        return std::pair{pair.after == nullptr, pair.after != nullptr ? pair.after : pair.before};
    });
    return pairs;
}

}  // namespace

Pairing pair_up(const std::vector<Service>& before, const std::vector<Service>& after, const Plans& plans,
                const std::vector<const OnAir*>& on_air) {
    const auto sent_as = [&](const Planned* planned) {
        const auto found =
            planned == nullptr ? on_air.end() : std::ranges::find(on_air, planned->number, &OnAir::number);
        return found == on_air.end() ? nullptr : *found;
    };
    Pairing pairing{pair_entries(before, after, plans)};
    pairing.services = pair_services(before, after, plans, pairing.entries);
    for (Pair& pair : pairing.entries) {
        pair.on_air =
            pair.before != nullptr && !pair.before->takes_every_program() ? sent_as(pair.planned_before) : nullptr;
    }
    for (Pair& pair : pairing.services) {
        pair.on_air = sent_as(pair.planned_before);
    }
    return pairing;
}

}  // namespace headroom::lineup
