#pragma once

#include "core/input/input_tables.hpp"
#include "core/input/program_timing.hpp"

namespace headroom::mux {

/// Keeps a ProgramTiming for each clock that an input's PMTs name, with a reader for each of its components.
class InputTiming {
public:
    using Component = ProgramTiming::Component;

    /// Takes up what the latest PMTs say. What they leave unchanged goes on undisturbed. It returns the components
    /// that are new, and all pointers that were given out before are void.
    std::vector<Component*> follow(const InputTables& tables, const std::map<Pid, ProgramClock>& clocks);

    /// Each is null if there is none.
    ProgramTiming* of_clock(Pid pid);
    const ProgramTiming* of_clock(Pid pid) const;

    std::map<Pid, ProgramTiming>& programs() { return programs_; }
    const std::map<Pid, ProgramTiming>& programs() const { return programs_; }

private:
    std::map<Pid, ProgramTiming> programs_;
    std::map<Pid, Component> components_;
};

}  // namespace headroom::mux
