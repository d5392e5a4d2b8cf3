#include "base/net/url.hpp"

#include <algorithm>
#include <charconv>
#include <cstdint>

#include <boost/url/parse.hpp>
#include <boost/url/url.hpp>
#include <fmt/format.h>

#include "base/result.hpp"
#include "base/text/words.hpp"

namespace headroom {

namespace {

/// Boost.URL refuses what RFC 3986 does, and decodes some escapes when it resolves. So everything within the parts is
/// encoded once more on the way in, and decoded on the way out.
std::string strict_text(const UrlParts& parts) {
    return (parts.scheme.empty() ? "" : parts.scheme + ":") +
           (parts.authority ? "//" + percent_encoded(*parts.authority, "") : "") + percent_encoded(parts.path, "/.") +
           (parts.query ? "?" + percent_encoded(*parts.query, "") : "");
}

UrlParts decoded_parts(const boost::urls::url_view& url) {
    UrlParts parts{.scheme = lower(url.scheme()), .path = percent_decoded(url.encoded_path())};
    if (url.has_authority()) {
        parts.authority = percent_decoded(url.encoded_authority());
    }
    if (url.has_query()) {
        parts.query = percent_decoded(url.encoded_query());
    }
    return parts;
}

/// What browsers forgive: white space around it, line breaks within it, and backslashes for slashes.
std::string as_a_browser_reads(std::string_view reference) {
    std::string written{trimmed(reference.substr(0, reference.find('#')))};
    std::erase_if(written, [](char letter) { return letter == '\t' || letter == '\n' || letter == '\r'; });
    std::replace(written.begin(), std::ranges::find(written, '?'), '\\', '/');
    return percent_encoded(written, "-._~:/?[]@!$&'()*+,;=%|^");
}

std::optional<Url> web_url_of(UrlParts parts) {
    const std::string written = parts.authority.value_or("");
    const auto authority = boost::urls::parse_authority(written);
    if ((parts.scheme != "http" && parts.scheme != "https") || !authority || authority->has_userinfo() ||
        authority->encoded_host().empty() || (!authority->port().empty() && authority->port_number() == 0)) {
        return std::nullopt;
    }
    while ((parts.path + "/").starts_with("/../")) {  // Boost.URL keeps those that lead above the root.
        parts.path.erase(0, 3);
    }
    const unsigned port = authority->port_number();
    const bool is_usual = port == 0 || port == (parts.scheme == "http" ? 80 : 443);
    return Url{parts.scheme, lower(authority->encoded_host()) + (is_usual ? "" : ":" + std::to_string(port)),
               parts.path.empty() ? "/" : parts.path, parts.query.value_or("").empty() ? "" : "?" + *parts.query};
}

/// Without the user and the password.
std::string host_and_port(const UrlParts& parts) {
    const std::string authority = parts.authority.value_or("").substr(0, parts.authority.value_or("").find('#'));
    return authority.substr(authority.rfind('@') + 1);
}

}  // namespace

UrlParts split_url(std::string_view text) {
    const std::size_t colon = std::min(text.size(), text.find(':'));
    const std::string with_scheme = percent_encoded(text.substr(0, colon), "/?+-") + ":" +
                                    percent_encoded(text.substr(std::min(text.size(), colon + 1)), "/?");
    if (const auto url = boost::urls::parse_uri(with_scheme); url && colon < text.size()) {
        return decoded_parts(*url);
    }
    const std::string relative = percent_encoded(text, "/?");
    return decoded_parts(boost::urls::parse_relative_ref(relative).value());
}

std::optional<Url> resolve_url(std::string_view reference, const std::string& base) {
    const UrlParts parts = split_url(as_a_browser_reads(reference));
    if (!parts.scheme.empty() && !parts.authority) {
        return std::nullopt;
    }
    const std::string strict_base = strict_text(parts.scheme.empty() ? split_url(base) : UrlParts{"base", "host", "/"});
    const std::string strict_reference = strict_text(parts);
    const auto from = boost::urls::parse_uri(strict_base);
    const auto to = boost::urls::parse_uri_reference(strict_reference);
    boost::urls::url whole;
    return from && to && boost::urls::resolve(*from, *to, whole) ? web_url_of(decoded_parts(whole)) : std::nullopt;
}

Result<Secret> parse_http_url(std::string_view text) {
    const UrlParts parts = split_url(text);
    if ((parts.scheme != "http" && parts.scheme != "https") || !parts.authority) {
        return Failure{"the URL must start with http:// or https://"};
    }
    if (const std::string host = host_and_port(parts); host.empty() || host.starts_with(':')) {
        return Failure{"the URL has no host"};
    }
    if (printable(text) != text || text.find(' ') != std::string_view::npos) {
        return Failure{"the URL holds a space or a control character; write a space as %20"};
    }
    if (text.find(kMask) != std::string_view::npos) {
        return Failure{"a part of the URL is masked, and is kept only for the same host and path; type it again"};
    }
    return Secret{std::string{text}, spell_url(text)};
}

std::string spell_url(std::string_view url) {
    const UrlParts parts = split_url(url);
    const std::string authority = parts.authority.value_or("");
    const std::string rest = authority.substr(std::min(authority.size(), authority.find('#'))) + parts.path +
                             (parts.query ? "?" + *parts.query : "");
    if (rest.find('@') != std::string::npos) {  // A password with a slash in it would pass for the host.
        return parts.scheme + "://...";
    }
    return fmt::format("{}://{}{}{}", parts.scheme, authority.find('@') == std::string::npos ? "" : "...@",
                       host_and_port(parts), rest.size() > 1 ? "/..." : "");
}

std::string percent_decoded(std::string_view text) {
    std::string bytes;
    for (std::size_t at = 0; at < text.size(); ++at) {
        std::uint8_t byte = 0;
        const bool is_escape = text[at] == '%' && at + 2 < text.size() &&
                               std::from_chars(&text[at + 1], &text[at + 1] + 2, byte, 16).ptr == &text[at + 1] + 2;
        bytes += is_escape ? static_cast<char>(byte) : text[at];
        at += is_escape ? 2 : 0;
    }
    return bytes;
}

std::string percent_encoded(std::string_view text, std::string_view kept) {
    std::string encoded;
    for (const char letter : text) {
        const auto byte = static_cast<unsigned char>(letter);
        encoded += (byte < 0x80 && std::isalnum(byte) != 0) || kept.find(letter) != std::string_view::npos
                       ? std::string(1, letter)
                       : fmt::format("%{:02X}", byte);
    }
    return encoded;
}

}  // namespace headroom
