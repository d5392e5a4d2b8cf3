#include "base/net/address.hpp"

#include <arpa/inet.h>

#include <regex>

#include <fmt/format.h>

#include "base/text/paths.hpp"
#include "base/text/units.hpp"
#include "base/text/words.hpp"

namespace headroom {

bool Address::has_names() const {
    return is_host_name(host) || is_host_name(source);
}

Address Address::at_host(const std::string& numeric) const {
    Address result = *this;
    result.host = numeric;
    result.ipv6 = numeric.find(':') != std::string::npos;
    std::array<std::uint8_t, 16> bytes{};
    inet_pton(result.ipv6 ? AF_INET6 : AF_INET, numeric.c_str(), bytes.data());
    result.multicast = result.ipv6 ? bytes[0] == 0xFF : bytes[0] >> 4U == 0xE;
    return result;
}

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

bool is_host_name(std::string_view text) {
    const std::string name = lower(text);
    return name.size() <= 253 &&
           name.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789.-_") == std::string::npos &&
           name.find_first_not_of("0123456789.") != std::string::npos;
}

std::string spell_endpoint(const std::string& host, std::uint16_t port) {
    return fmt::format("{}:{}", host.find(':') == std::string::npos ? host : "[" + host + "]", port);
}

std::optional<Failure> set_passphrase(const std::string& passphrase, Address& address) {
    address.passphrase = Secret{passphrase};
    const unsigned least = address.scheme.shortest_passphrase;
    const bool fits = passphrase.size() >= least && passphrase.size() <= 79;
    return fits ? std::nullopt : std::optional{Failure{fmt::format("a passphrase has {} to 79 characters", least)}};
}

}  // namespace headroom
