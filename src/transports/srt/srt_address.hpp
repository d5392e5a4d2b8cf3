#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "base/net/address.hpp"
#include "base/result.hpp"

namespace headroom::transports {

/// These two read the parts of an `srt://` address. No failure repeats a passphrase.
std::optional<Failure> read_srt_option(const std::string& name, std::string_view value, Address& address);

}  // namespace headroom::transports
