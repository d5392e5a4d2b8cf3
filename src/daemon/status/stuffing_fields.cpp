#include "base/report/field.hpp"
#include "base/report/table.hpp"
#include "core/monitor/stuffing_yield.hpp"
#include "core/stage/stuffing_estimator.hpp"

namespace headroom::mux {

const report::Table& table_of(const StuffingYield* /*type*/) {
    using T = StuffingYield;
    static const report::Table table = report::make_table<T>(
        "Yield",
        {
            report::field("pid", &T::room, &StuffingCapacity::pid),
            report::field("source", &T::room, &StuffingCapacity::source).one_of({"adaptation", "video", "nulls"}),
            report::field("available_bytes", &T::room, &StuffingCapacity::available,
                          "Private data that there was room for.")
                .counter("available_bytes"),
            report::field("used_bytes", &T::room, &StuffingCapacity::used, "Private data that was sent.")
                .counter("used_bytes"),
            report::field("rotation_s", &T::rotation_seconds,
                          "How long all the files would take on this PID and source alone.")
                .gauge("rotation_seconds"),
        });
    return table;
}

}  // namespace headroom::mux
