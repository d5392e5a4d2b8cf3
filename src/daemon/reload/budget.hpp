#pragma once

#include "config/difference.hpp"
#include "daemon/status/history.hpp"

namespace headroom::control {

/// What an output of constant rate would have to carry under a lineup, by the last minute of its inputs.
struct Budget {
    std::string output;
    double capacity = 0;
    double reserved = 0;  ///< For the tables, and the output's `reserve`.
    double mean = 0;      ///< These two are of its services and `pass` PIDs together.
    double peak = 0;      ///< In the fullest second.
    int unknown = 0;      ///< The services that are not counted, since nothing tells their bitrate.

    double room() const { return std::max(0.0, capacity - reserved); }
    /// Nothing if it all fits.
    std::optional<std::string> warning() const;
};

std::vector<Budget> budgets_for(const lineup::Lineup& before, const lineup::Lineup& after,
                                const lineup::Broadcast& on_air, const History& history);

}  // namespace headroom::control
