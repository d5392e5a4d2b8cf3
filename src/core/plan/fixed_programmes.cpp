#include "core/plan/fixed_programmes.hpp"

#include <fmt/format.h>

#include "base/text/units.hpp"

namespace headroom::mux {
namespace {

/// Names a PID or a number that both have; empty if there is none.
std::string first_clash(const ValuesOnAir& wanted, const ValuesOnAir& taken) {
    const auto pid = std::ranges::find_if(taken.pids, [&](unsigned each) { return wanted.pids.contains(each); });
    const auto number =
        std::ranges::find_if(taken.numbers, [&](unsigned each) { return wanted.numbers.contains(each); });
    return pid != taken.pids.end()         ? "PID " + format_pid(Pid{*pid})
           : number != taken.numbers.end() ? fmt::format("service number {}", *number)
                                           : "";
}

}  // namespace

ValuesOnAir ValuesOnAir::of(const Plan& plan) {
    ValuesOnAir values;
    for (const PlannedService& service : plan.services) {
        values.numbers.insert(service.number());
        values.pids.insert(service.pmt_pid.value());
        for (const Route& route : service.routing.routes) {
            values.pids.insert(route.pid.value());
        }
    }
    return values;
}

FixedProgrammes::FixedProgrammes(const std::vector<PsiRequest>& psi_requests, const ValuesOnAir& on_air,
                                 std::set<unsigned>& numbers, std::set<unsigned>& pids) {
    for (const PsiRequest& psi_request : psi_requests) {
        if (psi_request.programmes.empty()) {
            continue;
        }
        ValuesOnAir own;
        for (const tables::Pmt& pmt : psi_request.programmes) {
            own.numbers.insert(pmt.program);
            own.pids.insert(pmt.pcr_pid.value());
            for (const tables::Component& component : pmt.components) {
                own.pids.insert(component.pid.value());
            }
        }
        own.pids.erase(kNullPid.value());
        if (const std::string named = first_clash(own, {numbers, pids}); !named.empty()) {
            psi_requests_.emplace_back(&psi_request,
                                       "it needs " + named + ", which the lineup gives to something else");
        } else if (const std::string used = first_clash(own, on_air); !used.empty()) {
            psi_requests_.emplace_back(
                &psi_request,
                "it needs " + used + ", which a service has on air; give one of them another in the lineup");
        } else {
            psi_requests_.emplace_back(&psi_request, "");
            numbers.merge(own.numbers);
            pids.merge(own.pids);
        }
    }
}

void FixedProgrammes::add_to(Plan& plan, PidRequests& pids) const {
    constexpr unsigned kUsualPmtPid = 0x1D40;
    for (const auto& [psi_request, obstacle] : psi_requests_) {
        plan.grants[psi_request->key] = {.signalled_at = obstacle.empty() ? kLongAgo : kNever, .obstacle = obstacle};
        for (unsigned at = 0; obstacle.empty() && at < psi_request->programmes.size(); ++at) {
            plan.data_services.push_back(
                {pids.for_key(fmt::format("pmt stage {} {}", psi_request->key, at), Pid{kUsualPmtPid + at}),
                 psi_request->programmes[at], "Guide"});
        }
    }
}

}  // namespace headroom::mux
