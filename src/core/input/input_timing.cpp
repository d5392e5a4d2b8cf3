#include "core/input/input_timing.hpp"

namespace headroom::mux {
namespace {

template <typename Map>
auto* find_in(Map& map, Pid pid) {
    const auto entry = map.find(pid);
    return entry == map.end() ? nullptr : &entry->second;
}

}  // namespace

std::vector<InputTiming::Component*> InputTiming::follow(const InputTables& tables,
                                                         const std::map<Pid, ProgramClock>& clocks) {
    auto old_programs = std::exchange(programs_, {});
    auto old_components = std::exchange(components_, {});
    std::vector<Component*> added;
    for (const std::uint16_t program : tables.programs()) {
        const PmtVersion* pmt_version = tables.pmt_version_at(program, kEndless);
        const Pid clock_pid = pmt_version != nullptr && pmt_version->pmt ? clock_pid_of(*pmt_version->pmt) : kNullPid;
        if (clock_pid == kNullPid) {
            continue;
        }
        const tables::Pmt& pmt = *pmt_version->pmt;
        const bool is_first_on_clock = !programs_.contains(clock_pid);
        programs_.insert(old_programs.extract(clock_pid));
        const auto [entry, is_new] = programs_.try_emplace(clock_pid, clock_pid);
        ProgramTiming& timing = entry->second;
        if (const ProgramClock* clock = is_new ? find_in(clocks, clock_pid) : nullptr) {
            timing.selector.seed(clock->marks().back().pcr);
        }
        if (is_first_on_clock) {
            timing.components.clear();
        }
        const Pid main = is_first_on_clock ? main_component_of(pmt) : kNullPid;
        for (const tables::Component& listed : pmt.components) {
            const auto type = ComponentType::of(listed, pmt);
            if (!type || components_.contains(listed.pid)) {
                continue;
            }
            if (auto kept = old_components.extract(listed.pid); kept && kept.mapped().reader.type() == *type) {
                components_.insert(std::move(kept));
            } else {
                added.push_back(
                    &components_.emplace(listed.pid, Component{listed.pid, ComponentReader{*type}}).first->second);
            }
            Component& component = components_.at(listed.pid);
            component.timing = &timing;
            component.is_main = listed.pid == main;
            timing.components.push_back(&component);
        }
    }
    return added;
}

ProgramTiming* InputTiming::of_clock(Pid pid) {
    return find_in(programs_, pid);
}

const ProgramTiming* InputTiming::of_clock(Pid pid) const {
    return find_in(programs_, pid);
}

}  // namespace headroom::mux
