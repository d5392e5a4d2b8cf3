#pragma once

#include <vector>

#include "base/net/address.hpp"
#include "config/field.hpp"
#include "config/reading.hpp"
#include "config/spelling.hpp"

namespace headroom::lineup {

/// Gives the passphrase in that file to those of the addresses that take one and have none.
void read_passphrase_file(const Field& field, Reading& reading, const std::vector<Address*>& addresses);

/// Whether they have a passphrase, and from which file.
Settings passphrase_settings(const std::vector<Address>& addresses);

}  // namespace headroom::lineup
