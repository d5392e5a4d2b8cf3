#pragma once

#include <optional>

#include "base/report/details.hpp"
#include "base/report/table.hpp"
#include "core/stage/stuffing_estimator.hpp"

namespace headroom::mux {

/// What one source of spare bytes gives on one PID, as `analyze` and the status show it.
struct StuffingYield {
    StuffingCapacity room;
    std::optional<double> rotation_seconds;
};

const report::Table& table_of(const StuffingYield*);

}  // namespace headroom::mux
