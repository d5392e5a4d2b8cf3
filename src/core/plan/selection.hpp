#pragma once

#include "core/plan/last_known_psi.hpp"
#include "core/plan/plan.hpp"

namespace headroom::mux {

/// A programme that a lineup entry picks.
struct Selected {
    std::string id;
    const lineup::Service* entry = nullptr;
    const Source* source = nullptr;
    std::uint16_t program = 0;
    const PmtVersion* pmt_version = nullptr;  ///< Null while it has no PMT.
    Index valid_until = kEndless;
    bool is_set_apart = false;  ///< It shares PIDs only with services that are scrambled as it is.

    /// `INPUT/PROGRAM`, which is its id unless it is a further copy.
    std::string origin() const { return entry->input + "/" + std::to_string(program); }
};

/// How far the service with an id has got in its feed, or had when it left the air; zero if it is new.
using PositionOf = std::function<Index(const std::string& id)>;

/// The programmes of an output in lineup order. What is asked for and not there is added to `omissions`.
std::vector<Selected> select_programs(const lineup::Output& output, const Sources& sources,
                                      const PositionOf& position_of, LastKnownPsi& known,
                                      std::vector<Omission>& omissions);

/// Sets the PMT that is in force where its service has got to.
void find_pmt_version(Selected& selected, const PositionOf& position_of);

/// The number of the programme that is meant, or zero while there is no telling.
std::uint16_t resolve(const lineup::StandIn& wanted, const Source& source, LastKnownPsi& known);

inline bool has_stand_ins(const lineup::Service& entry) {
    return !entry.backups.empty() || !entry.slate.empty();
}

}  // namespace headroom::mux
