#pragma once

#include "base/text/secret.hpp"

/// Keeps passphrases and the credentials in URLs off the screen of an operator who edits the lineup. Nobody else is
/// ever given its text.
namespace headroom::lineup {

/// The text with these masked: each `passphrase=`, and a URL's password, stream key, and options such as `token=`.
std::string mask_passphrases(std::string_view text);

/// Gives each masked secret the value that it has in `original` for the same host, port and path.
std::string unmask_passphrases(std::string_view text, std::string_view original);

}  // namespace headroom::lineup
