#include "lineup/address.hpp"

#include <arpa/inet.h>

#include <regex>

#include <fmt/format.h>

#include "lineup/passphrases.hpp"
#include "lineup/paths.hpp"
#include "lineup/read_srt.hpp"
#include "lineup/spelling.hpp"
#include "lineup/units.hpp"
#include "lineup/words.hpp"

namespace headroom::lineup {
namespace {

using Scheme = Address::Scheme;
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
    return Host{usual.data(), ipv6, ipv6 ? bytes[0] == 0xFF : bytes[0] >> 4U == 0xE};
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
    const bool is_srt = address.scheme == Scheme::srt;
    auto host = parse_host(colon == 0 && (direction == Direction::input || is_srt) ? "0.0.0.0" : text.substr(0, colon));
    if (!host && is_srt && is_host_name(text.substr(0, colon))) {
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
    const auto sender = parse_host(source);
    if (!sender) {
        return sender.failure();
    }
    if (direction == Direction::output || !host->multicast || sender->multicast || sender->ipv6 != host->ipv6) {
        return Failure{"SOURCE@ goes before an input's multicast group, and is a unicast address of the same family"};
    }
    address.source = sender->text;
    return std::nullopt;
}

std::vector<std::string_view> options_of(const Address& address, Direction direction) {
    if (address.scheme == Scheme::srt) {
        return {"mode", "passphrase", "streamid", "latency", "pbkeylen", "ttl", "dscp"};
    }
    if (address.is_network()) {
        return {"interface", "ttl", "dscp"};
    }
    if (address.scheme == Scheme::file && direction == Direction::input) {
        return {"loop", "port"};
    }
    return {};
}

Problem read_option(const std::string& name, std::string_view value, Address& address) {
    if (address.scheme == Scheme::srt && name != "ttl" && name != "dscp") {
        return read_srt_option(name, value, address.srt);
    }
    if (name == "interface") {
        address.interface = value;
        return value.empty() ? Problem{{"interface needs a name or an address"}} : std::nullopt;
    }
    if (name == "loop") {
        const auto loop = parse_flag(value.empty() ? "true" : value);
        address.loop = loop && *loop;
        return loop ? std::nullopt : Problem{loop.failure()};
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

Problem read_query(std::string_view query, Direction direction, Address& address) {
    const auto known = options_of(address, direction);
    for (int place = 1; !query.empty(); ++place) {
        const std::string_view option = query.substr(0, query.find('&'));
        query.remove_prefix(std::min(query.size(), option.size() + 1));
        const std::string name = lower(option.substr(0, option.find('=')));
        if (std::ranges::find(known, name) == known.end()) {
            // In an SRT address, anything could be a piece of a passphrase.
            const bool is_harmless = address.scheme != Scheme::srt && option.find('=') != std::string_view::npos;
            return Failure{fmt::format("unknown option {}; this address takes {}",
                                       is_harmless ? in_quotes(name) : fmt::format("in place {}", place),
                                       known.empty() ? "none" : fmt::format("{}", fmt::join(known, ", ")))};
        }
        if (auto problem = read_option(name, option.substr(std::min(option.size(), name.size() + 1)), address)) {
            const bool quotes_value = address.scheme == Scheme::srt && (name == "ttl" || name == "dscp");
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

/// Such as `239.1.1.1:5000`, `edge:5000` or `udp//239.1.1.1`, which nobody means as the name of a file.
bool looks_like_network(std::string_view text) {
    static const std::regex pattern{
        R"((//)?[^/]*:\d{1,5}/?|@?(\d{1,3}\.){3}\d{1,3}([ ;,/.]\d+)?|(udp|rtp|srt)\W*//.*)"};
    constexpr std::size_t kLongestHost = 300;
    const std::string place = lower(text.substr(0, std::min(text.find_first_of("?&#"), kLongestHost)));
    return std::regex_match(place, pattern);
}

Problem read_address(std::string_view text, Direction direction, const std::filesystem::path& folder,
                     Address& address) {
    const std::size_t colon = text.find(':');
    const std::string scheme = colon == std::string_view::npos ? "" : lower(text.substr(0, colon));
    std::string_view rest = text.substr(colon + 1);
    const bool has_slashes = !scheme.empty() && rest.starts_with("//");
    if (scheme == "udp" || scheme == "rtp") {
        address.scheme = scheme == "udp" ? Scheme::udp : Scheme::rtp;
    } else if (scheme == "srt") {
        address.scheme = Scheme::srt;
    } else if (scheme == "asi") {
        address.scheme = Scheme::device;
    } else if (scheme != "file" && has_slashes) {
        return Failure{
            fmt::format("unknown scheme {}; use udp://, rtp://, srt://, asi:, file: or a path", in_quotes(scheme))};
    } else if (scheme != "file" && looks_like_network(text)) {
        return Failure{
            "a network address starts with udp://, rtp:// or srt://; for a file of that name, start with file:"};
    } else if (scheme != "file") {
        return read_path(text, folder, address);
    }
    rest.remove_prefix(has_slashes ? 2 : 0);
    const std::string_view place = rest.substr(0, rest.find('?'));
    auto problem = address.is_network() ? read_endpoint(place, direction, address) : read_path(place, folder, address);
    if (problem && address.scheme == Scheme::srt) {  // The problem may quote a passphrase that lacks its `?`.
        return Failure{"it needs a port from 1 to 65535, as in srt://host.example:9000, with any options after a `?`"};
    }
    address.srt.listens = address.scheme == Scheme::srt && (address.host == "0.0.0.0" || address.host == "::");
    problem = problem ? problem : read_query(rest.substr(std::min(rest.size(), place.size() + 1)), direction, address);
    return problem || address.scheme != Scheme::srt ? problem : check_srt(address);
}

/// Each option of an SRT address that has been read is a known one with a checked value, but for these two. A stream id
/// often holds a key.
std::string shown_srt_address(std::string_view text) {
    std::string shown{text.substr(0, text.find('?'))};
    for (text.remove_prefix(shown.size()); !text.empty();) {
        const std::string_view option = text.substr(0, text.find('&', 1));
        const std::string_view name = option.substr(1, option.find('=') - 1);
        const bool is_secret = lower(name) == "passphrase" || lower(name) == "streamid";
        shown += is_secret ? fmt::format("{}{}={}", option[0], name, kMask) : std::string{option};
        text.remove_prefix(option.size());
    }
    return shown;
}

}  // namespace

std::array<Address, 2> Address::fec_addresses() const {
    std::array<Address, 2> both{*this, *this};
    both[0].port = static_cast<std::uint16_t>(port + 2);
    both[1].port = static_cast<std::uint16_t>(port + 4);
    for (Address& address : both) {
        address.text = fmt::format("{} (FEC on port {})", text, address.port);
    }
    return both;
}

bool Address::same_place(const Address& other) const {
    if (is_network() || other.is_network()) {
        return host == other.host && port == other.port && interface == other.interface && source == other.source;
    }
    std::error_code ignored;
    return path == other.path || std::filesystem::equivalent(path, other.path, ignored);
}

Result<Address> parse_address(std::string_view text, Direction direction, const std::filesystem::path& folder) {
    Address address{.text = std::string{trimmed(text)}};
    if (address.text == "-") {
        address.scheme = Scheme::standard_stream;
    } else if (const auto problem = read_address(address.text, direction, folder, address)) {
        return Failure{fmt::format("{}: {}", in_quotes(text), problem->message)};
    }
    if (address.scheme == Scheme::srt) {
        address.text = shown_srt_address(address.text);
    }
    return address;
}

Result<Address> parse_listen(std::string_view text) {
    Address address{.text = std::string{text}};
    if (text.find_first_of("@/") != std::string_view::npos || text.find(':') == std::string_view::npos ||
        text.ends_with(']')) {
        return Failure{in_quotes(text) + " is not a host and a port; write it like 127.0.0.1:8480 or \"[::1]:8480\""};
    }
    if (const auto problem = read_endpoint(text, Direction::input, address)) {
        return *problem;
    }
    if (address.multicast) {
        return Failure{in_quotes(text) + " is a multicast group, not an address of this machine"};
    }
    return address;
}

bool is_loopback(std::string_view host) {
    const bool bracketed = host.starts_with('[') && host.ends_with(']');
    const std::string name = lower(bracketed ? host.substr(1, host.size() - 2) : host);
    in_addr v4{};
    in6_addr v6{};
    return name == "localhost" || (inet_pton(AF_INET, name.c_str(), &v4) == 1 && ntohl(v4.s_addr) >> 24U == 127) ||
           (inet_pton(AF_INET6, name.c_str(), &v6) == 1 &&
            (IN6_IS_ADDR_LOOPBACK(&v6) || (IN6_IS_ADDR_V4MAPPED(&v6) && v6.s6_addr[12] == 127)));
}

bool is_local(std::string_view host) {
    const bool bracketed = host.starts_with('[') && host.ends_with(']');
    std::string name{bracketed ? host.substr(1, host.size() - 2) : host};
    name.resize(std::min(name.size(), name.find('%')));
    std::array<std::uint8_t, 16> bytes{0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0xFF, 0xFF};
    if (inet_pton(AF_INET, name.c_str(), &bytes[12]) != 1 && inet_pton(AF_INET6, name.c_str(), bytes.data()) != 1) {
        return is_loopback(host);
    }
    in6_addr address{};
    std::ranges::copy(bytes, std::begin(address.s6_addr));
    if (IN6_IS_ADDR_V4MAPPED(&address)) {
        return bytes[12] == 0 || bytes[12] == 127 || (bytes[12] == 169 && bytes[13] == 254);
    }
    return IN6_IS_ADDR_LOOPBACK(&address) || IN6_IS_ADDR_UNSPECIFIED(&address) || IN6_IS_ADDR_LINKLOCAL(&address);
}

Result<Secret> parse_http_url(std::string_view text) {
    const std::string url = lower(text);
    if (!url.starts_with("http://") && !url.starts_with("https://")) {
        return Failure{"the URL must start with http:// or https://"};
    }
    std::string_view host = text.substr(text.find("//") + 2);
    host = host.substr(0, host.find_first_of("/?#"));
    host.remove_prefix(host.rfind('@') + 1);
    if (host.empty() || host.starts_with(':')) {
        return Failure{"the URL has no host"};
    }
    if (printable(text) != text || text.find(' ') != std::string_view::npos) {
        return Failure{"the URL holds a space or a control character; write a space as %20"};
    }
    return Secret{std::string{text}, spell_url(text)};
}

}  // namespace headroom::lineup
