#pragma once

#include "base/text/secret.hpp"

/// Keeps passphrases off the screen of an operator who edits the lineup. Nobody else is ever given its text.
namespace headroom::lineup {

/// The text with the value of each `passphrase=` masked.
std::string mask_passphrases(std::string_view text);

/// Gives each masked passphrase the value that it has in `original` for the same host and port.
std::string unmask_passphrases(std::string_view text, std::string_view original);

}  // namespace headroom::lineup
