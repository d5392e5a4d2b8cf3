#pragma once

#include "headroom/privatestuff.hpp"

namespace headroom {

/// Calls `take` with each record of a file, whose name is sound.
void write_private_records(PrivateKind kind, std::string_view name, ByteView content,
                           const std::function<void(ByteView record)>& take);

}  // namespace headroom
