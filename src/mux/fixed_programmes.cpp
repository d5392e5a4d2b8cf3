#include "mux/fixed_programmes.hpp"

#include <fmt/format.h>

#include "lineup/units.hpp"

namespace headroom::mux {
namespace {

/// Names a PID or a number that both have; empty if there is none.
std::string first_clash(const ValuesOnAir& wanted, const ValuesOnAir& taken) {
    const auto pid = std::ranges::find_if(taken.pids, [&](unsigned each) { return wanted.pids.contains(each); });
    const auto number =
        std::ranges::find_if(taken.numbers, [&](unsigned each) { return wanted.numbers.contains(each); });
    return pid != taken.pids.end()         ? "PID " + lineup::format_pid(Pid{*pid})
           : number != taken.numbers.end() ? fmt::format("service number {}", *number)
                                           : "";
}

}  // namespace

ValuesOnAir ValuesOnAir::of(const Plan& plan) {
    ValuesOnAir values;
    for (const PlannedService& service : plan.services) {
        values.numbers.insert(service.number());
        values.pids.insert(service.pmt_pid.value());
        for (const Route& route : service.carriage.routes) {
            values.pids.insert(route.pid.value());
        }
    }
    return values;
}

FixedProgrammes::FixedProgrammes(const std::vector<Addition>& additions, const ValuesOnAir& on_air,
                                 std::set<unsigned>& numbers, std::set<unsigned>& pids) {
    for (const Addition& addition : additions) {
        if (addition.programmes.empty()) {
            continue;
        }
        ValuesOnAir own;
        for (const tables::Pmt& pmt : addition.programmes) {
            own.numbers.insert(pmt.program);
            own.pids.insert(pmt.pcr_pid.value());
            for (const tables::Component& component : pmt.components) {
                own.pids.insert(component.pid.value());
            }
        }
        own.pids.erase(kNullPid.value());
        if (const std::string named = first_clash(own, {numbers, pids}); !named.empty()) {
            additions_.emplace_back(&addition, "it needs " + named + ", which the lineup gives to something else");
        } else if (const std::string used = first_clash(own, on_air); !used.empty()) {
            additions_.emplace_back(
                &addition, "it needs " + used + ", which a service has on air; give one of them another in the lineup");
        } else {
            additions_.emplace_back(&addition, "");
            numbers.merge(own.numbers);
            pids.merge(own.pids);
        }
    }
}

void FixedProgrammes::add_to(Plan& plan, PidBook& pids) const {
    constexpr unsigned kUsualPmtPid = 0x1D40;
    for (const auto& [addition, obstacle] : additions_) {
        plan.placements[addition->key] = {.signalled_at = obstacle.empty() ? kLongAgo : kNever, .obstacle = obstacle};
        for (unsigned at = 0; obstacle.empty() && at < addition->programmes.size(); ++at) {
            plan.data_services.push_back(
                {pids.for_key(fmt::format("pmt stage {} {}", addition->key, at), Pid{kUsualPmtPid + at}),
                 addition->programmes[at], "Guide"});
        }
    }
}

}  // namespace headroom::mux
