#include "mux/planner.hpp"

#include "mux/describe.hpp"
#include "mux/service_layout.hpp"
#include "tables/descriptor.hpp"
#include "ts/wire.hpp"

namespace headroom::mux {
namespace {

std::set<unsigned> explicit_numbers(const lineup::Output& output) {
    std::set<unsigned> numbers;
    for (const lineup::Service& entry : output.services) {
        numbers.insert(entry.number.value_or(0));
    }
    return numbers;
}

/// They are kept free even while their service is absent, so that its return moves nothing.
std::set<unsigned> explicit_pids(const lineup::Output& output) {
    std::set<unsigned> pids{tables::kPsipPid.value()};
    for (const lineup::Service& entry : output.services) {
        pids.insert(entry.pmt_pid.value_or(kNullPid).value());
        for (const auto& [from, to] : entry.pids) {
            pids.insert(to.value());
        }
        for (const lineup::ComponentRule& rule : entry.components) {
            pids.insert(rule.pid.value());
        }
    }
    for (const lineup::Pass& pass : output.pass) {
        pids.insert(pass.pid.value());
    }
    return pids;
}

bool supplies_scrambled_service(const Plan& plan, const std::string& input) {
    return std::ranges::any_of(plan.services, [&](const PlannedService& service) {
        return service.input == input && service.pmt.has_conditional_access();
    });
}

/// Adds an input's EMMs and `pass` PIDs, and its part of the CAT.
void plan_extras(const lineup::Output& output, const std::string& input, const Feed& feed, PidBook& pids, Plan& plan) {
    Carriage passed{.id = "pass PIDs of input " + input, .feed = &feed, .priority = -1};
    Carriage emms{.id = "EMMs of input " + input, .feed = &feed, .priority = INT32_MAX};
    for (const lineup::Pass& pass : output.pass) {
        if (pass.input == input) {
            passed.routes.push_back({pass.pid, pass.pid});
        }
    }
    const bool has_emms = supplies_scrambled_service(plan, input);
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
             const std::map<std::string, unsigned>& numbers, PidBook& pids, Plan& plan) {
    for (const Selected& selected : selection) {
        if (selected.edition == nullptr) {
            continue;
        }
        const auto& number = selected.entry->number;
        auto service =
            lay_out_service(selected, number ? *number : static_cast<std::uint16_t>(numbers.at(selected.id)), pids);
        if (service) {
            describe(selected, output.standard, *service);
            plan.services.push_back(std::move(*service));
        } else {
            plan.omissions.push_back(
                {selected.entry->input, "programme " + std::to_string(selected.program), service.error()});
        }
    }
    for (const std::string& input : output.inputs()) {
        const Feed& feed = *sources.at(input).feed;
        plan_extras(output, input, feed, pids, plan);
        if (plan.time_offsets.empty()) {
            plan.time_offsets = feed.tables().time_offsets();
        }
    }
}

}  // namespace

Planner::Planner(lineup::Standard standard)
    : numbers_{1, 65535}, pids_{lineup::service_pids(standard).first, lineup::service_pids(standard).last} {}

Plan Planner::plan(const lineup::Output& output, const Sources& sources, const PositionOf& position_of) {
    Plan plan;
    const auto selection = select_programs(output, sources, position_of, names_, plan.omissions);
    std::vector<Assignments::Request> wanted;
    for (const Selected& selected : selection) {
        if (!selected.entry->number) {
            wanted.push_back({selected.id, selected.program});
        }
    }
    const auto numbers = numbers_.assign(wanted, explicit_numbers(output));

    // A first laying out only learns which PIDs are wanted, since no clash can be settled before all are known.
    PidBook pids;
    Plan draft;
    lay_out(output, sources, selection, numbers, pids, draft);
    pids.settle(pids_, explicit_pids(output));
    lay_out(output, sources, selection, numbers, pids, plan);
    return plan;
}

}  // namespace headroom::mux
