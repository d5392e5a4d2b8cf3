#pragma once

#include <map>

#include "mpeg/tables/table.hpp"

namespace headroom::tables {

/// ISO/IEC 13818-1, 2.4.4.3.
struct Pat {
    struct Entry {
        std::uint16_t program = 0;
        Pid pmt_pid;
        bool operator==(const Entry&) const = default;
    };

    std::uint16_t transport_stream_id = 0;
    std::optional<Pid> network_pid;
    std::vector<Entry> programs;

    bool operator==(const Pat&) const = default;
};

std::optional<Pat> decode_pat(const Table& table);
Table encode(const Pat& pat);

}  // namespace headroom::tables
