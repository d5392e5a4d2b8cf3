#pragma once

#include <vector>

#include "base/net/address.hpp"
#include "config/field.hpp"
#include "config/reading.hpp"
#include "config/spelling.hpp"

namespace headroom::lineup {

/// The text of a file that holds a secret. No failure quotes a name that leads to no file.
Result<std::string> read_secret_file(const std::filesystem::path& file, const std::string& if_missing);

/// Gives the passphrase in that file to those of the addresses that take one and have none.
void read_passphrase_file(const Field& field, Reading& reading, const std::vector<Address*>& addresses);

/// Whether they have a passphrase, and from which file.
Settings passphrase_settings(const std::vector<Address>& addresses);

}  // namespace headroom::lineup
