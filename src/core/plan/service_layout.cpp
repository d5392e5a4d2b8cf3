#include "core/plan/service_layout.hpp"

#include <fmt/format.h>

#include "mpeg/tables/descriptor.hpp"
#include "base/bytes/wire.hpp"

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
    Layout(const Selected& selected, PidRequests& pids)
        : entry_{selected.entry},
          pmt_{selected.pmt_version->pmt.get()},
          pids_{&pids},
          used_(entry_->components.size()) {}

    std::vector<Route> routes;

    bool is_dropped(const Component& component) const {
        const auto picks = [&](const lineup::Match& match) { return match.picks(component, *pmt_); };
        return component.pid == kNullPid || std::ranges::any_of(entry_->drop, picks);
    }

    Component carry(const Component& component) {
        const Route* known = find(component.pid);
        const Pid pid = known != nullptr ? known->pid : pid_by_rule(component).value_or(kNullPid);
        Route& route = add(component.pid, pid);
        route.coding = tables::coding_of(component, *pmt_);
        route.stream_type = component.stream_type;
        const Pid mapped = route.pid;
        return {component.stream_type, mapped, carry_ecms(component.descriptors)};
    }

    Bytes carry_ecms(ByteView loop) {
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
        return routes.emplace_back(Route{source, given != kNullPid ? given : pids_->for_stream(entry_->input, source)});
    }

    /// Each rule places the first component that it picks.
    std::optional<Pid> pid_by_rule(const Component& component) {
        for (std::size_t at = 0; at < used_.size() && !entry_->pids.contains(component.pid); ++at) {
            if (!used_[at] && entry_->components[at].match.picks(component, *pmt_)) {
                used_[at] = true;
                return entry_->components[at].pid;
            }
        }
        return std::nullopt;
    }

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

Result<PlannedService> lay_out_service(const Selected& selected, std::uint16_t number, PidRequests& pids) {
    const lineup::Service& entry = *selected.entry;
    const Pmt& source = *selected.pmt_version->pmt;
    PlannedService service{.id = selected.id,
                           .own_feed = selected.source->feed,
                           .is_session = entry.session_slot.has_value(),
                           .scrambled = entry.scrambled,
                           .input = entry.input,
                           .program = selected.program,
                           .pmt = {.program = number}};
    Layout layout{selected, pids};
    for (const Component& component : source.components) {
        if (!layout.is_dropped(component)) {
            service.pmt.components.push_back(layout.carry(component));
        }
    }
    service.pmt.descriptors = layout.carry_ecms(source.descriptors);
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
