#include "core/plan/planner.hpp"

#include <fmt/format.h>

#include "base/bytes/wire.hpp"
#include "core/plan/backup_pid_mapper.hpp"
#include "core/plan/describe.hpp"
#include "core/plan/fixed_programmes.hpp"
#include "core/plan/service_layout.hpp"
#include "core/plan/stage_listing.hpp"
#include "mpeg/tables/descriptor.hpp"

namespace headroom::mux {
namespace {

constexpr unsigned kFirstSessionNumber = 60'001;

std::set<unsigned> explicit_numbers(const lineup::Output& output) {
    std::set<unsigned> numbers;
    std::ranges::copy(output.claims().numbers, std::inserter(numbers, numbers.end()));
    return numbers;
}

/// They are kept free even while their service is absent, so that its return moves nothing.
std::set<unsigned> explicit_pids(const lineup::Output& output) {
    std::set<unsigned> pids{tables::kPsipPid.value()};
    std::ranges::transform(output.claims().pids, std::inserter(pids, pids.end()), &Pid::value);
    return pids;
}

PidGrants grant_pids(const std::vector<PsiRequest>& psi_requests, PidRequests& pids) {
    PidGrants grants;
    for (const PsiRequest& psi_request : psi_requests) {
        std::vector<Pid>& given = grants[psi_request.key].pids;
        for (const tables::Component& component : psi_request.components) {
            const std::string key = "stage " + psi_request.key_of(given.size());
            given.push_back(given.empty() && psi_request.insists ? component.pid : pids.for_key(key, component.pid));
        }
    }
    return grants;
}

constexpr std::size_t kComponentsOfADataService = 200;

/// The data services that a request needs.
std::vector<std::string> data_service_ids(const PsiRequest& psi_request) {
    std::vector<std::string> ids;
    while (psi_request.number && ids.size() * kComponentsOfADataService < psi_request.components.size()) {
        ids.push_back(fmt::format("stage {} {}", psi_request.key, ids.size()));
    }
    return ids;
}

void ask_for_data_services(const std::vector<PsiRequest>& psi_requests, std::map<std::string, unsigned>& numbers,
                           std::vector<Assignments::Request>& wanted) {
    constexpr unsigned kUsualDataService = 65'000;
    for (const PsiRequest& psi_request : psi_requests) {
        for (unsigned at = 0; const std::string& id : data_service_ids(psi_request)) {
            if (at == 0 && psi_request.number > 0) {
                numbers[id] = *psi_request.number;
            } else {
                wanted.push_back(
                    {id, std::min((psi_request.number > 0 ? *psi_request.number : kUsualDataService) + at, 65535U)});
            }
            ++at;
        }
    }
}

void add_data_services(const std::vector<PsiRequest>& psi_requests, const std::map<std::string, unsigned>& numbers,
                       PidRequests& pids, Plan& plan) {
    constexpr Pid kUsualPmtPid{0x1EF0};
    for (const PsiRequest& psi_request : psi_requests) {
        PidGrant& grant = plan.grants.at(psi_request.key);
        std::vector<DataService> services;
        for (const std::string& id : data_service_ids(psi_request)) {
            services.push_back({pids.for_key("pmt " + id, kUsualPmtPid), {static_cast<std::uint16_t>(numbers.at(id))}});
        }
        if (services.empty()) {
            continue;
        }
        if (std::ranges::count(grant.pids, kNullPid) + std::ranges::count(services, kNullPid, &DataService::pmt_pid) >
            0) {
            grant = {.obstacle = "the output has no PID left for it"};
            continue;
        }
        for (std::size_t at = 0; at < psi_request.components.size(); ++at) {
            services[at / kComponentsOfADataService].pmt.components.emplace_back(psi_request.components[at]).pid =
                grant.pids[at];
        }
        grant.signalled_at = kLongAgo;
        std::ranges::move(services, std::back_inserter(plan.data_services));
    }
}

/// The feeds from which something scrambled is shown.
using ScrambledFeeds = std::set<const Feed*>;

/// Adds an input's EMMs and `pass` PIDs, and its part of the CAT.
void plan_extras(const lineup::Output& output, const std::string& input, const Feed& feed, bool has_emms,
                 PidRequests& pids, Plan& plan) {
    ServiceRoutes passed{.id = "pass PIDs of input " + input, .feed = &feed, .role = ServiceRoutes::Role::passed_pids};
    ServiceRoutes emms{.id = "EMMs of input " + input, .feed = &feed, .role = ServiceRoutes::Role::emms};
    for (const lineup::Pass& pass : output.pass) {
        if (pass.input == input) {
            passed.routes.push_back({pass.pid, pass.pid});
        }
    }
    if (!plan.cat && (has_emms || feed.tables().has_scrambled_packets())) {
        plan.cat.emplace();
    }
    if (has_emms) {
        const Bytes loop = tables::remap_ca_pids(
            feed.tables().cat().descriptors,
            [&](Pid source) {
                emms.routes.push_back({source, pids.for_stream(input, source)});
                return emms.routes.back().pid;
            },
            tables::CaMessages::emms);
        Writer{plan.cat->descriptors}.bytes(loop);
    }
    for (ServiceRoutes* extras : {&passed, &emms}) {
        if (!extras->routes.empty()) {
            plan.extras.push_back(std::move(*extras));
        }
    }
}

void lay_out(const lineup::Output& output, const Sources& sources, const std::vector<Selected>& selection,
             const std::map<std::string, unsigned>& numbers, const LastKnownPsi& known, ScrambledFeeds scrambled,
             PidRequests& pids, Plan& plan) {
    plan.renumbering = Renumbering{output};
    for (const Selected& selected : selection) {
        plan.renumbering.add(*selected.source->feed, selected.program,
                             static_cast<std::uint16_t>(numbers.at(selected.id)));
    }
    for (const Selected& selected : selection) {
        if (selected.pmt_version == nullptr) {
            continue;
        }
        auto service =
            lay_out_service(selected, static_cast<std::uint16_t>(numbers.at(selected.id)), output.standard, pids, plan);
        if (service) {
            describe(selected, output.standard, known, *service, plan);
            if (service->pmt.has_conditional_access()) {
                scrambled.insert(service->own_feed);
            }
            plan.services.push_back(std::move(*service));
        } else {
            plan.omissions.push_back(
                {selected.entry->input, "programme " + std::to_string(selected.program), service.error()});
        }
    }
    for (const std::string& input : output.inputs()) {
        const Feed& feed = *sources.at(input).feed;
        plan_extras(output, input, feed, scrambled.contains(&feed), pids, plan);
        plan.local_time.offsets.prefer({input, feed.tables().time_offsets()});
        plan.local_time.daylight_saving.prefer({input, feed.tables().daylight_saving()});
        plan.cable_alerts = input == output.cable_alert_input ? &feed : plan.cable_alerts;
        for (const std::string& remark : feed.tables().remarks()) {
            plan.left_out.insert(fmt::format("input {}: {}", input, remark));
        }
    }
}

}  // namespace

Planner::Planner(lineup::Standard standard)
    : numbers_{1, 65535}, pids_{lineup::service_pids(standard).first, lineup::service_pids(standard).last} {}

/// Finds the PMT of each programme that stands in. A service that has none of its own just now is laid out by the last
/// that it had, or else by its replacement's.
std::map<std::string, Planner::Replacement> Planner::find_replacements(std::vector<Selected>& selection,
                                                                       const std::map<std::string, unsigned>& numbers,
                                                                       const Sources& sources,
                                                                       const PositionOf& position_of) {
    std::map<std::string, Replacement> replacements;
    for (Selected& selected : selection) {
        const auto shown = service_failover_.shown(selected.id, static_cast<std::uint16_t>(numbers.at(selected.id)));
        if (!shown) {
            continue;
        }
        Selected replacement{fmt::format("{} as {}/{}", selected.id, shown->input, shown->program), selected.entry,
                             &sources.at(shown->input), shown->program};
        find_pmt_version(replacement, position_of);
        if (replacement.pmt_version == nullptr) {
            continue;
        }
        selected.pmt_version = selected.pmt_version != nullptr ? selected.pmt_version : known_.own_layout(selected.id);
        selected.pmt_version = selected.pmt_version != nullptr ? selected.pmt_version
                                                               : &known_.borrow(selected.id, *replacement.pmt_version);
        replacements[selected.id] = {shown->role, replacement};
    }
    return replacements;
}

Plan Planner::plan(const lineup::Output& output, const Sources& sources, const PositionOf& position_of,
                   const std::vector<PsiRequest>& psi_requests) {
    Plan plan = plan_once(output, sources, position_of, psi_requests);
    const auto has_programmes = [](const PsiRequest& psi_request) { return !psi_request.programmes.empty(); };
    const auto is_off = [&](const PsiRequest& psi_request) {
        return has_programmes(psi_request) && !plan.grants.at(psi_request.key).obstacle.empty();
    };
    // The service that was in a stage's way may just have gone.
    const ValuesOnAir before = std::exchange(on_air_, ValuesOnAir::of(plan));
    if (before != on_air_ && std::ranges::any_of(psi_requests, is_off)) {
        plan = plan_once(output, sources, position_of, psi_requests);
    }
    is_starting_ = is_starting_ && std::ranges::none_of(psi_requests, has_programmes);
    return plan;
}

std::vector<lineup::Planned> Planner::preview(const lineup::Output& output, const Sources& sources) {
    previewed_.emplace();
    const Plan made = plan_once(output, sources, [](const std::string&) { return Index{}; }, {});
    std::vector<lineup::Planned> picks = *std::exchange(previewed_, std::nullopt);
    for (const PlannedService& service : made.services) {
        lineup::Planned& planned = *std::ranges::find(picks, service.id, &lineup::Planned::id);
        planned.pmt_pid = service.pmt_pid;
        for (const Route& route : service.routing.routes) {
            planned.pids[route.source] = route.pid;
            if (route.pcr_only) {
                planned.pcr_only = route.source;
            }
        }
    }
    return picks;
}

void Planner::note_preview(const lineup::Output& output, std::vector<Selected>& selection,
                           const std::map<std::string, unsigned>& numbers) {
    for (Selected& selected : selection) {
        previewed_->push_back({selected.id, static_cast<std::size_t>(selected.entry - output.services.data()),
                               selected.program, static_cast<std::uint16_t>(numbers.at(selected.id))});
        selected.pmt_version = selected.pmt_version != nullptr ? selected.pmt_version : known_.own_layout(selected.id);
    }
}

Plan Planner::plan_once(const lineup::Output& output, const Sources& sources, const PositionOf& position_of,
                        const std::vector<PsiRequest>& psi_requests) {
    Plan plan;
    auto selection = select_programs(output, sources, position_of, known_, plan.omissions);
    note_descriptions(selection, sources, known_);
    service_failover_.follow(output, sources, selection, known_);
    std::vector<Assignments::Request> wanted;
    std::map<std::string, unsigned> numbers;
    auto borrowed = std::exchange(known_.borrowed, {});
    auto layouts = std::exchange(known_.layouts, {});
    for (const Selected& selected : selection) {
        if (selected.entry->number) {
            numbers[selected.id] = *selected.entry->number;
        } else {
            wanted.push_back({selected.id, selected.entry->session_slot
                                               ? kFirstSessionNumber + *selected.entry->session_slot
                                               : selected.program});
        }
        if (selected.pmt_version != nullptr) {
            layouts[selected.id] = *selected.pmt_version;
        }
        if (has_stand_ins(*selected.entry) || output.alert) {
            known_.layouts.insert(layouts.extract(selected.id));
            known_.borrowed.insert(borrowed.extract(selected.id));
        }
    }
    ask_for_data_services(psi_requests, numbers, wanted);
    std::set<unsigned> named_numbers = explicit_numbers(output);
    std::set<unsigned> taken = explicit_pids(output);
    const FixedProgrammes fixed{psi_requests, is_starting_ ? ValuesOnAir{} : on_air_, named_numbers, taken};
    numbers.merge(numbers_.assign(wanted, std::move(named_numbers)));
    if (previewed_) {
        note_preview(output, selection, numbers);
    }
    const auto replacements = find_replacements(selection, numbers, sources, position_of);
    scrambled_copies_.set_apart(selection);
    ScrambledFeeds scrambled;
    for (const auto& [id, replacement] : replacements) {
        if (replacement.selected.pmt_version->pmt->has_conditional_access()) {
            scrambled.insert(replacement.selected.source->feed);
        }
    }

    // A first laying out only learns which PIDs are wanted, since no clash can be settled before all are known.
    PidRequests pids;
    Plan draft;
    lay_out(output, sources, selection, numbers, known_, scrambled, pids, draft);
    draft.grants = grant_pids(psi_requests, pids);
    add_data_services(psi_requests, numbers, pids, draft);
    fixed.add_to(draft, pids);
    pids_.set_range(lineup::service_pids(output.standard).first, lineup::service_pids(output.standard).last);
    pids.settle(pids_, taken);
    lay_out(output, sources, selection, numbers, known_, scrambled, pids, plan);

    for (PlannedService& service : plan.services) {
        service.showing = replacements.contains(service.id) ? replacements.at(service.id).role : Showing::primary;
    }
    plan.grants = grant_pids(psi_requests, pids);
    add_data_services(psi_requests, numbers, pids, plan);
    fixed.add_to(plan, pids);
    for (const DataService& service : plan.data_services) {
        taken.insert(service.pmt_pid.value());
    }
    for (const auto& [key, grant] : plan.grants) {
        std::ranges::transform(grant.pids, std::inserter(taken, taken.end()), &Pid::value);
    }
    BackupPidMapper mapper{plan, pids_, std::move(taken)};
    for (PlannedService& service : plan.services) {
        if (service.showing != Showing::primary) {
            mapper.map(replacements.at(service.id).selected, output.standard, service);
        }
    }
    signal_requests(psi_requests, mapper, plan);
    // A service that shows a stand-in is not missing.
    std::erase_if(plan.omissions, [&](const Omission& omission) { return replacements.contains(omission.id); });
    return plan;
}

void Planner::recall(const Memory& memory) {
    known_.recall(memory);
    numbers_.recall(recall_all(memory, "number "));
    pids_.recall(recall_all(memory, "pid "));
    scrambled_copies_.recall(recall_all(memory, "apart "));
    is_starting_ = pids_.values().empty();
    service_failover_.recall(recall_all(memory, "choice "));
}

bool Planner::remember(Memory& memory) const {
    const std::array changes{known_.remember(memory), remember_all(memory, "number ", numbers_.values()),
                             remember_all(memory, "pid ", pids_.values()),
                             remember_all(memory, "apart ", scrambled_copies_.values()),
                             remember_all(memory, "choice ", service_failover_.choices())};
    return std::ranges::count(changes, true) > 0;
}

}  // namespace headroom::mux
