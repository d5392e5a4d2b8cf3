#include "mux/planner.hpp"

#include <fmt/format.h>

#include "lineup/effect.hpp"
#include "mux/describe.hpp"
#include "mux/fixed_programmes.hpp"
#include "mux/seating.hpp"
#include "mux/service_layout.hpp"
#include "tables/descriptor.hpp"
#include "ts/wire.hpp"

namespace headroom::mux {
namespace {

constexpr unsigned kFirstSessionNumber = 60'001;

std::set<unsigned> explicit_numbers(const lineup::Output& output) {
    std::set<unsigned> numbers;
    std::ranges::copy(lineup::Asked{output}.numbers, std::inserter(numbers, numbers.end()));
    return numbers;
}

/// They are kept free even while their service is absent, so that its return moves nothing.
std::set<unsigned> explicit_pids(const lineup::Output& output) {
    std::set<unsigned> pids{tables::kPsipPid.value()};
    std::ranges::transform(lineup::Asked{output}.pids, std::inserter(pids, pids.end()), &Pid::value);
    return pids;
}

Placements place_additions(const std::vector<Addition>& additions, PidBook& pids) {
    Placements placements;
    for (const Addition& addition : additions) {
        std::vector<Pid>& given = placements[addition.key].pids;
        for (const tables::Component& component : addition.components) {
            const std::string key = "stage " + addition.key_of(given.size());
            given.push_back(given.empty() && addition.insists ? component.pid : pids.for_key(key, component.pid));
        }
    }
    return placements;
}

constexpr std::size_t kComponentsOfADataService = 200;

/// The data services that an addition needs.
std::vector<std::string> data_service_ids(const Addition& addition) {
    std::vector<std::string> ids;
    while (addition.number && ids.size() * kComponentsOfADataService < addition.components.size()) {
        ids.push_back(fmt::format("stage {} {}", addition.key, ids.size()));
    }
    return ids;
}

void ask_for_data_services(const std::vector<Addition>& additions, std::map<std::string, unsigned>& numbers,
                           std::vector<Assignments::Request>& wanted) {
    constexpr unsigned kUsualDataService = 65'000;
    for (const Addition& addition : additions) {
        for (unsigned at = 0; const std::string& id : data_service_ids(addition)) {
            if (at == 0 && addition.number > 0) {
                numbers[id] = *addition.number;
            } else {
                wanted.push_back(
                    {id, std::min((addition.number > 0 ? *addition.number : kUsualDataService) + at, 65535U)});
            }
            ++at;
        }
    }
}

void add_data_services(const std::vector<Addition>& additions, const std::map<std::string, unsigned>& numbers,
                       PidBook& pids, Plan& plan) {
    constexpr Pid kUsualPmtPid{0x1EF0};
    for (const Addition& addition : additions) {
        Placement& placement = plan.placements.at(addition.key);
        std::vector<DataService> services;
        for (const std::string& id : data_service_ids(addition)) {
            services.push_back({pids.for_key("pmt " + id, kUsualPmtPid), {static_cast<std::uint16_t>(numbers.at(id))}});
        }
        if (services.empty()) {
            continue;
        }
        if (std::ranges::count(placement.pids, kNullPid) +
                std::ranges::count(services, kNullPid, &DataService::pmt_pid) >
            0) {
            placement = {.obstacle = "the output has no PID left for it"};
            continue;
        }
        for (std::size_t at = 0; at < addition.components.size(); ++at) {
            services[at / kComponentsOfADataService].pmt.components.emplace_back(addition.components[at]).pid =
                placement.pids[at];
        }
        placement.signalled_at = kLongAgo;
        std::ranges::move(services, std::back_inserter(plan.data_services));
    }
}

void list_in_the_rest(const Addition& addition, const Placement& placement, std::span<PlannedService> services) {
    for (PlannedService& service : services) {
        Placement copy = placement;  // A PMT that has no room does not keep it from the others.
        append_to(service.pmt, addition, copy);
    }
}

void signal_additions(const std::vector<Addition>& additions, Plan& plan) {
    std::vector<std::uint16_t> numbers;  // Sessions come last.
    for (const PlannedService& service : plan.services) {
        if (!service.is_session) {
            numbers.push_back(service.number());
        }
    }
    for (const Addition& addition : additions) {
        Placement& placement = plan.placements.at(addition.key);
        if (addition.number || !addition.programmes.empty()) {
            continue;
        }
        const auto at = find_service(addition, numbers, placement);
        if (at && append_to(plan.services[*at].pmt, addition, placement)) {
            placement.signalled_at = kLongAgo;  // The tables go first, and a new one at once.
            if (addition.takes_every_service && !addition.service) {
                list_in_the_rest(addition, placement, std::span{plan.services}.first(numbers.size()).subspan(1));
            }
        } else {
            placement.pids.clear();
        }
    }
    for (const Addition& addition : additions) {
        for (PlannedService& service : plan.services) {
            if (addition.is_for(service.number())) {
                mark_carriers(service.pmt, addition.carriers, tables::kMaxBody);
            }
        }
    }
}

/// The feeds from which something scrambled is shown.
using ScrambledFeeds = std::set<const Feed*>;

/// Adds an input's EMMs and `pass` PIDs, and its part of the CAT.
void plan_extras(const lineup::Output& output, const std::string& input, const Feed& feed, bool has_emms, PidBook& pids,
                 Plan& plan) {
    Carriage passed{.id = "pass PIDs of input " + input, .feed = &feed, .role = Carriage::Role::passed_pids};
    Carriage emms{.id = "EMMs of input " + input, .feed = &feed, .role = Carriage::Role::emms};
    for (const lineup::Pass& pass : output.pass) {
        if (pass.input == input) {
            passed.routes.push_back({pass.pid, pass.pid});
        }
    }
    if (!plan.cat && (has_emms || feed.tables().has_scrambled_packets())) {
        plan.cat.emplace();
    }
    if (has_emms) {
        const Bytes loop = tables::remap_ca_pids(feed.tables().cat().descriptors, [&](Pid source) {
            emms.routes.push_back({source, pids.for_stream(input, source)});
            return emms.routes.back().pid;
        });
        Writer{plan.cat->descriptors}.bytes(loop);
    }
    for (Carriage* extras : {&passed, &emms}) {
        if (!extras->routes.empty()) {
            plan.extras.push_back(std::move(*extras));
        }
    }
}

void lay_out(const lineup::Output& output, const Sources& sources, const std::vector<Selected>& selection,
             const std::map<std::string, unsigned>& numbers, const Known& known, ScrambledFeeds scrambled,
             PidBook& pids, Plan& plan) {
    for (const Selected& selected : selection) {
        if (selected.edition == nullptr) {
            continue;
        }
        auto service = lay_out_service(selected, static_cast<std::uint16_t>(numbers.at(selected.id)), pids);
        if (service) {
            describe(selected, output.standard, known, *service);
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
        if (plan.time_offsets.empty()) {
            plan.time_offsets = feed.tables().time_offsets();
        }
    }
}

}  // namespace

Planner::Planner(lineup::Standard standard)
    : numbers_{1, 65535}, pids_{lineup::service_pids(standard).first, lineup::service_pids(standard).last} {}

/// Finds the PMT of each programme that stands in. A service that has none of its own just now is laid out by the last
/// that it had, or else by its guest's.
std::map<std::string, Planner::Guest> Planner::invite_guests(std::vector<Selected>& selection,
                                                             const std::map<std::string, unsigned>& numbers,
                                                             const Sources& sources, const PositionOf& position_of) {
    std::map<std::string, Guest> guests;
    for (Selected& selected : selection) {
        const auto cast = stand_ins_.cast(selected.id, static_cast<std::uint16_t>(numbers.at(selected.id)));
        if (!cast) {
            continue;
        }
        Selected guest{fmt::format("{} as {}/{}", selected.id, cast->input, cast->program), selected.entry,
                       &sources.at(cast->input), cast->program};
        find_edition(guest, position_of);
        if (guest.edition == nullptr) {
            continue;
        }
        selected.edition = selected.edition != nullptr ? selected.edition : known_.own_layout(selected.id);
        selected.edition = selected.edition != nullptr ? selected.edition : &known_.borrow(selected.id, *guest.edition);
        guests[selected.id] = {cast->role, guest};
    }
    return guests;
}

Plan Planner::plan(const lineup::Output& output, const Sources& sources, const PositionOf& position_of,
                   const std::vector<Addition>& additions) {
    Plan plan = plan_once(output, sources, position_of, additions);
    const auto has_programmes = [](const Addition& addition) { return !addition.programmes.empty(); };
    const auto is_off = [&](const Addition& addition) {
        return has_programmes(addition) && !plan.placements.at(addition.key).obstacle.empty();
    };
    // The service that was in a stage's way may just have gone.
    const ValuesOnAir before = std::exchange(on_air_, ValuesOnAir::of(plan));
    if (before != on_air_ && std::ranges::any_of(additions, is_off)) {
        plan = plan_once(output, sources, position_of, additions);
    }
    is_starting_ = is_starting_ && std::ranges::none_of(additions, has_programmes);
    return plan;
}

Plan Planner::plan_once(const lineup::Output& output, const Sources& sources, const PositionOf& position_of,
                        const std::vector<Addition>& additions) {
    Plan plan;
    auto selection = select_programs(output, sources, position_of, known_, plan.omissions);
    note_descriptions(selection, sources, known_);
    stand_ins_.follow(output, sources, selection, known_);
    std::vector<Assignments::Request> wanted;
    std::map<std::string, unsigned> numbers;
    auto borrowed = std::exchange(known_.borrowed, {});
    auto layouts = std::exchange(known_.layouts, {});
    for (const Selected& selected : selection) {
        if (selected.entry->number) {
            numbers[selected.id] = *selected.entry->number;
        } else {
            wanted.push_back(
                {selected.id, selected.entry->seat ? kFirstSessionNumber + *selected.entry->seat : selected.program});
        }
        if (selected.edition != nullptr) {
            layouts[selected.id] = *selected.edition;
        }
        if (has_stand_ins(*selected.entry) || output.alert) {
            known_.layouts.insert(layouts.extract(selected.id));
            known_.borrowed.insert(borrowed.extract(selected.id));
        }
    }
    ask_for_data_services(additions, numbers, wanted);
    std::set<unsigned> named_numbers = explicit_numbers(output);
    std::set<unsigned> taken = explicit_pids(output);
    const FixedProgrammes fixed{additions, is_starting_ ? ValuesOnAir{} : on_air_, named_numbers, taken};
    numbers.merge(numbers_.assign(wanted, std::move(named_numbers)));
    const auto guests = invite_guests(selection, numbers, sources, position_of);
    ScrambledFeeds scrambled;
    for (const auto& [id, guest] : guests) {
        if (guest.selected.edition->pmt->has_conditional_access()) {
            scrambled.insert(guest.selected.source->feed);
        }
    }

    // A first laying out only learns which PIDs are wanted, since no clash can be settled before all are known.
    PidBook pids;
    Plan draft;
    lay_out(output, sources, selection, numbers, known_, scrambled, pids, draft);
    draft.placements = place_additions(additions, pids);
    add_data_services(additions, numbers, pids, draft);
    fixed.add_to(draft, pids);
    pids_.set_range(lineup::service_pids(output.standard).first, lineup::service_pids(output.standard).last);
    pids.settle(pids_, taken);
    lay_out(output, sources, selection, numbers, known_, scrambled, pids, plan);

    for (PlannedService& service : plan.services) {
        service.showing = guests.contains(service.id) ? guests.at(service.id).role : Showing::primary;
    }
    plan.placements = place_additions(additions, pids);
    add_data_services(additions, numbers, pids, plan);
    fixed.add_to(plan, pids);
    for (const DataService& service : plan.data_services) {
        taken.insert(service.pmt_pid.value());
    }
    for (const auto& [key, placement] : plan.placements) {
        std::ranges::transform(placement.pids, std::inserter(taken, taken.end()), &Pid::value);
    }
    Seating seating{plan, pids_, std::move(taken)};
    for (PlannedService& service : plan.services) {
        if (service.showing != Showing::primary) {
            seating.seat(guests.at(service.id).selected, service);
        }
    }
    signal_additions(additions, plan);
    // A service that shows a stand-in is not missing.
    std::erase_if(plan.omissions, [&](const Omission& omission) { return guests.contains(omission.id); });
    return plan;
}

void Planner::recall(const Memory& memory) {
    known_.recall(memory);
    numbers_.recall(recall_all(memory, "number "));
    pids_.recall(recall_all(memory, "pid "));
    is_starting_ = pids_.values().empty();
    stand_ins_.recall(recall_all(memory, "choice "));
}

bool Planner::remember(Memory& memory) const {
    const std::array changes{known_.remember(memory), remember_all(memory, "number ", numbers_.values()),
                             remember_all(memory, "pid ", pids_.values()),
                             remember_all(memory, "choice ", stand_ins_.choices())};
    return std::ranges::count(changes, true) > 0;
}

}  // namespace headroom::mux
