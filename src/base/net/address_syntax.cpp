#include "base/net/address_syntax.hpp"

#include <arpa/inet.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <regex>

#include <fmt/format.h>

#include "base/net/url.hpp"
#include "base/text/paths.hpp"
#include "base/text/secret.hpp"
#include "base/text/units.hpp"
#include "base/text/words.hpp"

namespace headroom {

namespace {

using Problem = std::optional<Failure>;

struct Host {
    std::string text;
    bool ipv6 = false;
    bool multicast = false;
};

Result<Host> parse_host(std::string_view text) {
    const bool ipv6 = text.starts_with('[') && text.ends_with(']');
    std::string plain = lower(ipv6 ? text.substr(1, text.size() - 2) : text);
    if (plain == "localhost") {
        plain = "127.0.0.1";
    }
    const int family = ipv6 ? AF_INET6 : AF_INET;
    std::array<std::uint8_t, 16> bytes{};
    std::array<char, INET6_ADDRSTRLEN> usual{};
    if (inet_pton(family, plain.c_str(), bytes.data()) != 1) {
        return Failure{fmt::format("{} is not an IPv4 address, or an IPv6 address in brackets", in_quotes(text))};
    }
    inet_ntop(family, bytes.data(), usual.data(), usual.size());
    return Host{usual.data(), ipv6, Address{}.at_host(usual.data()).multicast};
}

/// A mistyped IPv4 address, such as 239.1.1.l, is not taken for a name.
bool is_name(std::string_view text) {
    static const std::regex numbers{R"(\d+\.\d+\.\d+.*)"};
    return is_host_name(text) && !std::regex_match(text.begin(), text.end(), numbers);
}

Result<int> parse_bounded(std::string_view name, std::string_view text, int least, int most) {
    const auto number = parse_number(text);
    if (!number || *number < least || *number > most) {
        return Failure{fmt::format("{} must be from {} to {}, not {}", name, least, most, in_quotes(text))};
    }
    return static_cast<int>(*number);
}

Problem read_endpoint(std::string_view text, Direction direction, Address& address) {
    text.remove_suffix(text.ends_with('/') ? 1 : 0);
    const std::size_t at_sign = text.find('@');
    const std::string_view source = at_sign == std::string_view::npos ? "" : text.substr(0, at_sign);
    text.remove_prefix(at_sign + 1);
    const std::size_t colon = text.rfind(':');
    if (colon == std::string_view::npos || text.ends_with(']')) {
        return Failure{"the port is missing; write it like udp://239.1.1.1:5000"};
    }
    const bool connects = address.scheme.calls_or_listens;
    auto host =
        parse_host(colon == 0 && (direction == Direction::input || connects) ? "0.0.0.0" : text.substr(0, colon));
    const bool is_peer = connects || address.scheme.is_url || direction == Direction::output;
    if (!host && is_peer && is_name(text.substr(0, colon))) {
        host = Host{lower(text.substr(0, colon))};
    }
    const auto port = parse_bounded("the port", text.substr(colon + 1), 1, 65535);
    if (!host || !port) {
        return host ? port.failure() : host.failure();
    }
    address.host = host->text;
    address.ipv6 = host->ipv6;
    address.multicast = host->multicast;
    address.port = static_cast<std::uint16_t>(*port);
    if (source.empty()) {
        return std::nullopt;
    }
    const auto sender =
        is_name(source) && lower(source) != "localhost" ? Host{lower(source), host->ipv6} : parse_host(source);
    if (!sender) {
        return sender.failure();
    }
    if (direction == Direction::output || !host->multicast || sender->multicast || sender->ipv6 != host->ipv6) {
        return Failure{"SOURCE@ goes before an input's multicast group, and is a unicast address of the same family"};
    }
    address.source = sender->text;
    return std::nullopt;
}

Result<Address> parse_host_and_port(std::string_view text, Direction direction) {
    Address address{.text = std::string{text}};
    if (text.find_first_of("@/") != std::string_view::npos || text.find(':') == std::string_view::npos ||
        text.ends_with(']')) {
        return Failure{in_quotes(text) + " is not a host and a port; write it like 127.0.0.1:8480 or \"[::1]:8480\""};
    }
    if (const auto problem = read_endpoint(text, direction, address)) {
        return *problem;
    }
    if (address.multicast) {
        return Failure{in_quotes(text) + " is a multicast group, not an address of " +
                       (direction == Direction::input ? "this machine" : "a server")};
    }
    return address;
}

Problem read_option(const std::string& name, std::string_view value, const AddressSyntax& syntax, Address& address) {
    if (name == "interface") {
        address.interface = value;
        return value.empty() ? Problem{{"interface needs a name or an address"}} : std::nullopt;
    }
    if (name == "loop") {
        const auto loop = parse_flag(value.empty() ? "true" : value);
        address.loop = loop && *loop;
        return loop ? std::nullopt : Problem{loop.failure()};
    }
    if (name != "ttl" && name != "dscp" && name != "port") {
        return syntax.read_option(name, value, address);
    }
    const int most = name == "dscp" ? 63 : name == "ttl" ? 255 : 65535;
    const auto number = parse_bounded(name, value, name == "port" ? 1 : 0, most);
    if (!number) {
        return number.failure();
    }
    if (name == "port") {
        address.port = static_cast<std::uint16_t>(*number);
    } else {
        (name == "ttl" ? address.ttl : address.dscp) = *number;
    }
    return std::nullopt;
}

Problem read_query(std::string_view query, const AddressSyntax& syntax, Direction direction, Address& address) {
    const auto& known = direction == Direction::input ? syntax.input_options : syntax.output_options;
    for (int place = 1; !query.empty(); ++place) {
        const std::string_view option = query.substr(0, query.find('&'));
        query.remove_prefix(std::min(query.size(), option.size() + 1));
        const std::string name = lower(option.substr(0, option.find('=')));
        if (std::ranges::find(known, name) == known.end()) {
            // Where there may be a passphrase, anything could be a piece of it.
            const bool is_harmless = !address.scheme.takes_passphrase && option.find('=') != std::string_view::npos;
            return Failure{fmt::format("unknown option {}; this address takes {}",
                                       is_harmless ? in_quotes(name) : fmt::format("in place {}", place),
                                       known.empty() ? "none" : fmt::format("{}", fmt::join(known, ", ")))};
        }
        if (auto problem =
                read_option(name, option.substr(std::min(option.size(), name.size() + 1)), syntax, address)) {
            const bool quotes_value = address.scheme.takes_passphrase && (name == "ttl" || name == "dscp");
            return quotes_value ? Failure{"ttl is from 0 to 255, and dscp from 0 to 63"} : problem;
        }
    }
    return std::nullopt;
}

Problem read_path(std::string_view text, const std::filesystem::path& folder, Address& address) {
    const auto path = parse_path(text, folder);
    if (!path) {
        return path.failure();
    }
    address.path = *path;
    return std::nullopt;
}

/// Each option of an address that has been read is a known one with a checked value, but for these. A stream id
/// often holds a key.
std::string without_secrets(std::string_view text) {
    std::string shown{text.substr(0, text.find('?'))};
    for (text.remove_prefix(shown.size()); !text.empty();) {
        const std::string_view option = text.substr(0, text.find('&', 1));
        const std::string_view name = option.substr(1, option.find('=') - 1);
        const bool is_secret = lower(name) == "passphrase" || lower(name) == "secret" || lower(name) == "streamid";
        shown += is_secret ? fmt::format("{}{}={}", option[0], name, kMask) : std::string{option};
        text.remove_prefix(option.size());
    }
    return shown;
}

/// Such as `udp://, srt://, file:`.
std::string scheme_list(bool of_network_only) {
    std::vector<std::string> names;
    for (const AddressSyntax* syntax : address_syntaxes()) {
        if ((syntax->scheme.is_network && !syntax->scheme.is_url) ||
            (!of_network_only && !syntax->scheme.is_standard_stream)) {
            names.push_back(fmt::format("{}{}", syntax->scheme.name, syntax->scheme.is_network ? "://" : ":"));
        }
    }
    names.insert(names.end(), of_network_only ? 0 : 1, "a path");
    return fmt::format("{} or {}", fmt::join(names.begin(), names.end() - 1, ", "), names.back());
}

/// Returns null for a scheme that no transport has.
const AddressSyntax* syntax_named(std::string_view name) {
    const auto& all = address_syntaxes();
    const auto found = std::ranges::find(all, name, [](const AddressSyntax* each) { return each->scheme.name; });
    return found == all.end() ? nullptr : *found;
}

/// Such as `239.1.1.1:5000`, `edge:5000` or `udp//239.1.1.1`, which nobody means as the name of a file.
bool looks_like_network(std::string_view text) {
    static const std::regex endpoint{R"((//)?[^/]*:\d{1,5}/?|@?(\d{1,3}\.){3}\d{1,3}([ ;,/.]\d+)?)"};
    static const std::regex mistyped_scheme{R"((\w+)\W*//.*)"};
    constexpr std::size_t kLongestHost = 300;
    const std::string place = lower(text.substr(0, std::min(text.find_first_of("?&#"), kLongestHost)));
    std::smatch match;
    const AddressSyntax* meant = std::regex_match(place, match, mistyped_scheme) ? syntax_named(match.str(1)) : nullptr;
    return std::regex_match(place, endpoint) || (meant != nullptr && meant->scheme.is_network);
}

Problem read_url(const UrlParts& url, Direction direction, Address& address) {
    if (direction == Direction::output) {
        return Failure{fmt::format("only an input can have a {}:// address", url.scheme)};
    }
    if (printable(address.text) != address.text || address.text.find(' ') != std::string::npos) {
        return Failure{"it holds a space or a control character; write a space as %20"};
    }
    if (address.text.find(kMask) != std::string::npos) {
        return Failure{"a part of it is masked, and is kept only for the same host and path; type it again"};
    }
    std::string server = url.authority.value_or("");
    server.erase(0, server.rfind('@') + 1);
    const bool has_port = server.find(':') != std::string::npos && !server.ends_with(']');
    // The problem may quote a password.
    if (server.empty() || server.starts_with(':') ||
        read_endpoint(has_port ? server : fmt::format("{}:{}", server, address.scheme.usual_port), direction,
                      address)) {
        return Failure{
            fmt::format("it needs a host, as in {}://host.example/, and any port is from 1 to 65535; in a password, "
                        "write / as %2F and ? as %3F",
                        url.scheme)};
    }
    return address.multicast ? Problem{{"its host is a multicast group, and not a server"}} : std::nullopt;
}

Problem read_with_scheme(const UrlParts& url, const AddressSyntax& syntax, Direction direction,
                         const std::filesystem::path& folder, Address& address) {
    address.scheme = syntax.scheme;
    if (address.scheme.is_url || address.scheme.takes_passphrase) {
        address.whole = Secret{
            address.text, address.scheme.has_credentials ? spell_url(address.text) : without_secrets(address.text)};
    }
    if (address.scheme.is_url) {
        const auto problem = read_url(url, direction, address);
        return problem || syntax.check == nullptr ? problem : syntax.check(address);
    }
    const std::string place = url.authority.value_or("") + url.path;
    auto problem = address.is_network() ? read_endpoint(place, direction, address) : read_path(place, folder, address);
    if (problem && address.scheme.takes_passphrase) {  // The problem may quote a passphrase that lacks its `?`.
        return Failure{fmt::format(
            "it needs a port from 1 to 65535, as in {}://host.example:9000, with any options after a `?`", url.scheme)};
    }
    address.listens = (address.scheme.calls_or_listens && (address.host == "0.0.0.0" || address.host == "::")) ||
                      (address.scheme.at_sign_listens && place.starts_with('@'));
    problem = problem ? problem : read_query(url.query.value_or(""), syntax, direction, address);
    return problem || syntax.check == nullptr ? problem : syntax.check(address);
}

Problem read_address(std::string_view text, Direction direction, const std::filesystem::path& folder,
                     Address& address) {
    const UrlParts url = split_url(text);
    if (const AddressSyntax* syntax = syntax_named(url.scheme)) {
        return read_with_scheme(url, *syntax, direction, folder, address);
    }
    if (!url.scheme.empty() && url.authority) {
        return Failure{fmt::format("unknown scheme {}; use {}", in_quotes(url.scheme), scheme_list(false))};
    }
    if (looks_like_network(text)) {
        return Failure{fmt::format("a network address starts with {}; for a file of that name, start with file:",
                                   scheme_list(true))};
    }
    return read_path(text, folder, address);
}

}  // namespace

Result<Address> parse_address(std::string_view text, Direction direction, const std::filesystem::path& folder) {
    Address address{.text = std::string{trimmed(text)}};
    if (address.text == "-") {
        address.scheme = syntax_named("-")->scheme;
    } else if (const auto problem = read_address(address.text, direction, folder, address)) {
        return Failure{fmt::format("{}: {}", in_quotes(text), problem->message)};
    }
    if (!address.whole.empty()) {
        address.text = address.whole.shown();
    }
    return address;
}

Result<Address> parse_listen(std::string_view text) {
    return parse_host_and_port(text, Direction::input);
}

Result<Address> parse_peer(std::string_view text) {
    return parse_host_and_port(text, Direction::output);
}

}  // namespace headroom
