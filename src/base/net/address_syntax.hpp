#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/net/address.hpp"
#include "base/result.hpp"

namespace headroom {

/// How the addresses of one transport are written.
struct AddressSyntax {
    Scheme scheme;
    std::vector<std::string_view> input_options;  ///< The options that may follow the `?`.
    std::vector<std::string_view> output_options;
    /// Reads any option but interface, ttl, dscp, loop and port, which are the same for all transports.
    std::optional<Failure> (*read_option)(const std::string& name, std::string_view value, Address& address) = nullptr;
    /// Judges the whole address. It may be null.
    std::optional<Failure> (*check)(const Address& address) = nullptr;
};

/// One for each transport. The list is in app/transports.cpp.
const std::vector<const AddressSyntax*>& address_syntaxes();

/// Relative paths start at `folder`. No name is looked up.
Result<Address> parse_address(std::string_view text, Direction direction, const std::filesystem::path& folder);

/// The `HOST:PORT` of a server.
Result<Address> parse_listen(std::string_view text);

/// The `HOST:PORT` of a server that is called. Its host may be a name.
Result<Address> parse_peer(std::string_view text);

}  // namespace headroom
