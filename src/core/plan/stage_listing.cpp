#include "core/plan/stage_listing.hpp"

#include "base/json/values.hpp"
#include "mpeg/tables/ait.hpp"

namespace headroom::mux {

namespace {

/// A receiver reads one AIT of HbbTV. So if the service has the broadcaster's beside the one at `added` in its PMT, one
/// table on a PID of its own takes the place of both.
void merge_aits(PlannedService& service, std::size_t added, const tables::Table& ait, BackupPidMapper& spare_pids,
                const Renumbering& renumbering) {
    std::vector<tables::Component>& components = service.pmt.components;
    const auto theirs =
        std::find_if(components.begin(), components.begin() + static_cast<std::ptrdiff_t>(added), tables::is_hbbtv_ait);
    std::vector<Route>& routes = service.routing.routes;
    const auto route = std::ranges::find(routes, theirs->pid, &Route::pid);
    if (theirs == components.begin() + static_cast<std::ptrdiff_t>(added) || route == routes.end()) {
        return;
    }
    const Feed& feed = *service.routing.feed;
    std::optional<tables::Table> found = feed.tables().hbbtv_ait(route->source);
    const Pid pid = found ? spare_pids.spare_pid("spare ait " + service.id, components[added].pid) : kNullPid;
    if (pid == kNullPid) {
        return;
    }
    for (Bytes& body : found->bodies) {
        body = tables::remap_ait_services(body, renumbering.map_for(feed));
    }
    service.merged_ait = {pid, tables::merge_aits(*found, ait)};
    components[added].pid = pid;
    routes.erase(route);
    components.erase(theirs);
}

bool list_in(PlannedService& service, const PsiRequest& psi_request, PidGrant& grant, BackupPidMapper& spare_pids,
             const Renumbering& renumbering) {
    const std::size_t first = service.pmt.components.size();
    if (!append_to(service.pmt, psi_request, grant)) {
        return false;
    }
    if (psi_request.ait) {
        merge_aits(service, first, *psi_request.ait, spare_pids, renumbering);
    }
    return true;
}

/// For a request that takes every service, once it is listed in the first.
void list_in_the_rest(const PsiRequest& psi_request, const PidGrant& grant, BackupPidMapper& spare_pids, Plan& plan) {
    for (PlannedService& service : std::span{plan.services}.subspan(1)) {
        if (psi_request.takes_every_service && !psi_request.service && !service.is_session) {
            PidGrant copy = grant;  // A PMT that has no room does not keep it from the others.
            list_in(service, psi_request, copy, spare_pids, plan.renumbering);
        }
    }
}

bool is_listed_anywhere(Pid pid, const Plan& plan) {
    return std::ranges::any_of(plan.services, [&](const PlannedService& service) {
        return std::ranges::count(service.pmt.components, pid, &tables::Component::pid) > 0;
    });
}

}  // namespace

void signal_requests(const std::vector<PsiRequest>& psi_requests, BackupPidMapper& spare_pids, Plan& plan) {
    std::vector<std::uint16_t> numbers;  // Sessions come last.
    for (const PlannedService& service : plan.services) {
        if (!service.is_session) {
            numbers.push_back(service.number());
        }
    }
    for (const PsiRequest& psi_request : psi_requests) {
        PidGrant& grant = plan.grants.at(psi_request.key);
        if (psi_request.is_unlisted || psi_request.number || !psi_request.programmes.empty()) {
            continue;
        }
        const auto at = find_service(psi_request, numbers, grant);
        if (at && list_in(plan.services[*at], psi_request, grant, spare_pids, plan.renumbering)) {
            grant.signalled_at = kLongAgo;  // The tables go first, and a new one at once.
            list_in_the_rest(psi_request, grant, spare_pids, plan);
            if (psi_request.ait && !is_listed_anywhere(grant.pids[0], plan)) {
                grant.ait_sections.emplace();
            }
        } else {
            grant.pids.clear();
        }
    }
    for (const PsiRequest& psi_request : psi_requests) {
        for (PlannedService& service : plan.services) {
            if (psi_request.is_for(service.number())) {
                mark_carriers(service.pmt, psi_request.carriers, tables::kMaxBody);
            }
        }
    }
}

}  // namespace headroom::mux
