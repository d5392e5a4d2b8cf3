#pragma once

#include "mpeg/tables/table.hpp"

namespace headroom::tables {

/// ISO/IEC 13818-1, 2.4.4.6.
struct Cat {
    Bytes descriptors;
    bool operator==(const Cat&) const = default;
};

Cat decode_cat(const Table& table);
Table encode(const Cat& cat);

}  // namespace headroom::tables
