#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "base/text/secret.hpp"

/// Every URL and address is taken apart here, by Boost.URL.
#include "base/result.hpp"

namespace headroom {

/// The parts of a URL, each exactly as it was written.
struct UrlParts {
    std::string scheme;  ///< In lower case. It is empty for a relative reference or a plain path.
    std::optional<std::string> authority;
    std::string path;
    std::optional<std::string> query;
};

/// Takes any text, since people type spaces and brackets where RFC 3986 allows none. A `#` has no special meaning.
UrlParts split_url(std::string_view text);

/// An http or https URL in one spelling, as the client will read it. It has no user and no fragment.
struct Url {
    std::string scheme;
    std::string host;   ///< In lower case, with its port unless that is the usual one.
    std::string path;   ///< These two are percent-encoded.
    std::string query;  ///< With its question mark, or empty.

    std::string text() const { return scheme + "://" + host + path + query; }
};

/// Reads a reference as a browser would. `base` may be empty. Returns nothing unless the result is such a URL.
std::optional<Url> resolve_url(std::string_view reference, const std::string& base = "");

/// Checks an http or https URL that somebody has typed. A failure does not repeat it, since it may hold a password.
Result<Secret> parse_http_url(std::string_view text);
/// Only its scheme, host and port. The rest may hold a password or a token.
std::string spell_url(std::string_view url);

std::string percent_decoded(std::string_view text);
/// Encodes every byte but letters, digits and those that are `kept`.
std::string percent_encoded(std::string_view text, std::string_view kept);

}  // namespace headroom
