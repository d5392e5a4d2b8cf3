#include "core/plan/service_layout.hpp"

#include <fmt/format.h>

#include "base/bytes/wire.hpp"
#include "core/plan/signalling.hpp"
#include "mpeg/tables/descriptor.hpp"

namespace headroom::mux {
namespace {

using tables::Component;
using tables::Pmt;

/// Each slot has eight PIDs, the PMT's first, away from those that broadcasts tend to use.
Pid session_pid(unsigned session_slot, std::size_t place) {
    return Pid{0x1400U + session_slot * 8 + static_cast<unsigned>(place < 8 ? place : 1)};
}

class Layout {
public:
    Layout(const Selected& selected, lineup::Standard standard, PidRequests& pids, Plan& plan)
        : selected_{&selected},
          standard_{standard},
          plan_{&plan},
          entry_{selected.entry},
          pmt_{selected.pmt_version->pmt.get()},
          pids_{&pids},
          used_(entry_->components.size()) {}

    std::vector<Route> routes;

    Component carry(const Component& component) {
        const lineup::ComponentRule* rule = find(component.pid) == nullptr ? rule_for(component) : nullptr;
        Route& route = add(component.pid, rule != nullptr ? rule->pid.value_or(kNullPid) : kNullPid);
        route.coding = tables::coding_of(component, *pmt_);
        route.stream_type = component.stream_type;
        const Pid mapped = route.pid;
        Component carried{component.stream_type, component.pid, carry_loop(component.descriptors)};
        if (rule == nullptr || !rule->stream_type) {
            convert_signalling(carried, *pmt_, *selected_->source->feed, standard_);
        }
        if (rule != nullptr) {
            apply_rule(*rule, carried);
        }
        carried.pid = mapped;
        return carried;
    }

    /// It also carries the ECMs that the descriptors name.
    Bytes carry_loop(ByteView descriptors) {
        const Bytes loop = mend_references(descriptors, *selected_, *plan_);
        if (entry_->scrambled == lineup::Scrambled::no) {
            return tables::without_descriptors(loop, {tables::kCaTag, tables::kScramblingTag});
        }
        return tables::remap_ca_pids(loop, [&](Pid source) {
            Route& route = add(source, kNullPid);
            route.is_ecm = true;
            return route.pid;
        });
    }

    /// A PCR PID that is not carried as a component, be it dropped, the PMT's or its own, keeps its PCRs alone.
    Pid carry_clock(const Feed& feed) {
        const Pid source = clock_pid_of(*pmt_);
        // A programme that names no PCR PID gets one only once there is something to make a clock from.
        if (source == kNullPid || (source != pmt_->pcr_pid && !feed.has_had(source))) {
            return kNullPid;
        }
        const bool alone = find(source) == nullptr;
        Route& route = add(source, kNullPid);
        route.pcr_only = alone;
        route.is_clock = true;
        return route.pid;
    }

private:
    Route* find(Pid source) {
        const auto route = std::ranges::find(routes, source, &Route::source);
        return route == routes.end() ? nullptr : &*route;
    }

    Route& add(Pid source, Pid by_rule) {
        if (Route* known = find(source)) {
            return *known;
        }
        const auto mapped = entry_->pids.find(source);
        const Pid given = mapped != entry_->pids.end() ? mapped->second : by_rule;
        if (entry_->session_slot) {
            const std::size_t place = routes.size() + 1;
            const Pid pid = pids_->for_key(fmt::format("{} {}", entry_->input, source.value()),
                                           session_pid(*entry_->session_slot, place));
            return routes.emplace_back(Route{source, pid});
        }
        const std::string sharers = entry_->input + (selected_->is_set_apart ? "/with " + entry_->scramble.with : "");
        return routes.emplace_back(Route{source, given != kNullPid ? given : pids_->for_stream(sharers, source)});
    }

    /// Each rule is for the first component that it picks. One that only gives a PID passes over those under `pids`.
    const lineup::ComponentRule* rule_for(const Component& component) {
        for (std::size_t at = 0; at < used_.size(); ++at) {
            const lineup::ComponentRule& rule = entry_->components[at];
            const bool is_overruled =
                entry_->pids.contains(component.pid) && rule == lineup::ComponentRule{rule.match, rule.pid};
            if (!used_[at] && !is_overruled && rule.match.picks(component, *pmt_)) {
                used_[at] = true;
                return &rule;
            }
        }
        return nullptr;
    }

    const Selected* selected_;
    lineup::Standard standard_;
    Plan* plan_;
    const lineup::Service* entry_;
    const Pmt* pmt_;
    PidRequests* pids_;
    std::vector<bool> used_;
};

/// `pids` may name the PMT's PID too, unless that PID also carries something else that the mapping would fit.
Pid pmt_pid_of(const Selected& selected, const std::vector<Route>& routes, PidRequests& pids) {
    const lineup::Service& entry = *selected.entry;
    const Pid source = selected.pmt_version->pmt_pid;
    const auto mapped = entry.pids.find(source);
    if (entry.pmt_pid) {
        return *entry.pmt_pid;
    }
    if (mapped != entry.pids.end() && std::ranges::find(routes, source, &Route::source) == routes.end()) {
        return mapped->second;
    }
    return pids.for_key("pmt " + selected.id, entry.session_slot ? session_pid(*entry.session_slot, 0) : source);
}

}  // namespace

Pid PidRequests::for_stream(const std::string& input, Pid source) {
    return for_key("stream " + input + "/" + std::to_string(source.value()), source);
}

Pid PidRequests::for_key(const std::string& key, Pid natural) {
    if (!given_) {
        requests_.push_back({key, natural.value()});
        return natural;
    }
    const auto given = given_->find(key);
    return given == given_->end() ? kNullPid : Pid{given->second};
}

void PidRequests::settle(Assignments& assignments, std::set<unsigned> reserved) {
    given_ = assignments.assign(requests_, std::move(reserved));
}

Bytes mend_references(ByteView loop, const Selected& selected, Plan& plan) {
    std::vector<std::uint8_t> dropped;
    Bytes mended = tables::remap_services(loop, plan.renumbering.map_for(*selected.source->feed), &dropped);
    for (const std::uint8_t tag : dropped) {
        plan.left_out.insert(
            fmt::format("input {}: descriptors with tag 0x{:02X} are left out where they name a service that this "
                        "output does not carry",
                        selected.entry->input, tag));
    }
    return mended;
}

Result<PlannedService> lay_out_service(const Selected& selected, std::uint16_t number, lineup::Standard standard,
                                       PidRequests& pids, Plan& plan) {
    const lineup::Service& entry = *selected.entry;
    const Pmt& source = *selected.pmt_version->pmt;
    PlannedService service{.id = selected.id,
                           .own_feed = selected.source->feed,
                           .is_session = entry.session_slot.has_value(),
                           .scrambled = entry.scrambled,
                           .implies_clear = entry.implies_clear,
                           .scramble = entry.scramble,
                           .input = entry.input,
                           .program = selected.program,
                           .pmt = {.program = number}};
    Layout layout{selected, standard, pids, plan};
    for (const Component& component : source.components) {
        if (!entry.drops(component, source)) {
            service.pmt.components.push_back(layout.carry(component));
        }
    }
    service.pmt.descriptors = layout.carry_loop(source.descriptors);
    Writer{service.pmt.descriptors}.bytes(entry.descriptors);
    service.pmt.pcr_pid = layout.carry_clock(*selected.source->feed);
    service.pmt_pid = pmt_pid_of(selected, layout.routes, pids);

    if (service.pmt_pid == kNullPid || std::ranges::count(layout.routes, kNullPid, &Route::pid) > 0) {
        return Failure{"the output has no PID left for it"};
    }
    if (encode(service.pmt).bodies[0].size() > tables::kMaxBody) {
        return Failure{"its PMT would be longer than 1,024 bytes"};
    }
    service.routing = {selected.id,          selected.source->feed,    clock_pid_of(source),
                       selected.valid_until, std::move(layout.routes), entry.priority,
                       entry.max_bitrate};
    return service;
}

}  // namespace headroom::mux
