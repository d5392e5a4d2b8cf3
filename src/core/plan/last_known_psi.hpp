#pragma once

#include <set>

#include "core/input/input_tables.hpp"
#include "core/plan/memory.hpp"

namespace headroom::mux {

/// What an input's SDT or VCT says of a programme.
struct Description {
    std::string name;
    std::string provider;
    std::optional<std::uint8_t> type;
    std::optional<tables::ChannelNumber> channel;
    std::string long_name;  ///< These two are not stored.
    bool is_hidden = false;
};

/// What an output has learnt of its inputs, and goes by when they no longer say it.
struct LastKnownPsi {
    /// The programme that each name of the lineup last picked, by `INPUT/NAME`.
    std::map<std::string, std::uint16_t> names;
    /// The last PMT of each service for which something may stand in, by its id.
    std::map<std::string, PmtVersion> layouts;
    /// For those that have never had one: the components of all that have stood in.
    std::map<std::string, PmtVersion> borrowed;
    /// Where the lineup carries a programme more than once: the `number` of each copy, by the id of the first.
    std::map<std::string, std::map<int, std::uint16_t>> copies;
    /// The last that each programme had, by `INPUT/PROGRAM`.
    std::map<std::string, Description> descriptions;
    /// The programmes that the last plan could carry, likewise. It is not stored.
    std::set<std::string> on_air;

    /// Null if the service has never had a PMT.
    const PmtVersion* own_layout(const std::string& id) const {
        const auto found = layouts.find(id);
        return found == layouts.end() ? nullptr : &found->second;
    }
    /// The borrowed layout, with room made for every component of this replacement.
    const PmtVersion& borrow(const std::string& id, const PmtVersion& replacement);

    void recall(const Memory& memory);
    /// True if that changed the memory.
    bool remember(Memory& memory) const;
};

}  // namespace headroom::mux
