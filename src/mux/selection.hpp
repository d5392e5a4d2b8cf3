#pragma once

#include "mux/plan.hpp"

namespace headroom::mux {

/// A programme that a lineup entry picks.
struct Selected {
    std::string id;
    const lineup::Service* entry = nullptr;
    const Source* source = nullptr;
    std::uint16_t program = 0;
    const Edition* edition = nullptr;  ///< Null while it has no PMT.
    Index valid_until = kEndless;
};

/// How far the service with an id has got in its feed, or had when it left the air; zero if it is new.
using PositionOf = std::function<Index(const std::string& id)>;

/// The programme that each name of the lineup last picked, by input and name.
using KnownNames = std::map<std::pair<std::string, std::string>, std::uint16_t>;

/// The programmes of an output in lineup order. What is asked for and not there is added to `omissions`.
std::vector<Selected> select_programs(const lineup::Output& output, const Sources& sources,
                                      const PositionOf& position_of, KnownNames& names,
                                      std::vector<Omission>& omissions);

}  // namespace headroom::mux
