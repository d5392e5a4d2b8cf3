#pragma once

#include "config/difference.hpp"

namespace headroom::lineup {

/// One entry or service in two lineups. Each pointer is null where that is lacking.
struct Pair {
    const Service* before = nullptr;
    const Service* after = nullptr;
    const OnAir* on_air = nullptr;  ///< Null unless exactly one service is on air for it.
    const Planned* planned_before = nullptr;
    const Planned* planned_after = nullptr;
};

/// Each list is in the new lineup's order, with what is removed last.
struct Pairing {
    /// Entries are the same if they pick the same programme of an input, and among copies if they have one number.
    std::vector<Pair> entries;
    /// Services are the same if the planner says so. An entry from which it picks nothing stands for one service.
    std::vector<Pair> services;
};

/// The result points into the arguments.
Pairing pair_up(const std::vector<Service>& before, const std::vector<Service>& after, const Plans& plans,
                const std::vector<const OnAir*>& on_air);

}  // namespace headroom::lineup
