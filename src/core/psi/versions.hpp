#pragma once

#include "core/plan/memory.hpp"
#include "mpeg/tables/table.hpp"

namespace headroom::psi {

/// Gives each table of an output a version that changes whenever its content does, also across a restart.
class Versions {
public:
    /// A table that it has never known starts at `first`. `owner` tells apart tables with one id and extension.
    std::uint8_t of(const tables::Table& table, unsigned first = 0, std::uint16_t owner = 0);

    /// Whether it differs from the table of the last run, which this run has not yet sent.
    bool differs_from_recalled(const tables::Table& table, std::uint16_t owner) const;

    /// After a crash, a few later versions may have gone on air unrecorded, and the next change steps over them.
    void recall(const mux::Memory& memory, bool after_crash);
    /// True if that changed the memory.
    bool remember(mux::Memory& memory);

private:
    struct Entry {
        std::uint64_t digest = 0;
        std::uint8_t version = 0;
        std::uint8_t step = 1;
        bool is_only_recalled = false;
    };

    std::map<std::pair<std::uint8_t, std::uint32_t>, Entry> entries_;
    mux::Memory unsaved_;
};

}  // namespace headroom::psi
