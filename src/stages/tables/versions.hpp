#pragma once

#include <map>

#include "tables/table.hpp"

namespace headroom::stages {

/// Gives each table of an output a version that changes whenever its content does.
class Versions {
public:
    std::uint8_t of(const tables::Table& table) {
        const auto [entry, fresh] = known_.try_emplace({table.table_id, table.extension}, Known{table.bodies});
        Known& known = entry->second;
        if (!fresh && known.bodies != table.bodies) {
            known = {table.bodies, static_cast<std::uint8_t>((known.version + 1) % 32)};
        }
        return known.version;
    }

private:
    struct Known {
        std::vector<Bytes> bodies;
        std::uint8_t version = 0;
    };

    std::map<std::pair<std::uint8_t, std::uint16_t>, Known> known_;
};

}  // namespace headroom::stages
