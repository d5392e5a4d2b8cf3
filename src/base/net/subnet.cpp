#include "base/net/subnet.hpp"

#include <arpa/inet.h>

#include <algorithm>
#include <optional>

#include "base/result.hpp"
#include "base/text/units.hpp"
#include "base/text/words.hpp"

namespace headroom {

namespace {

constexpr unsigned kMappedBits = 96;

std::optional<std::array<std::uint8_t, 16>> address_bytes(const std::string& host) {
    std::array<std::uint8_t, 16> bytes{};
    const std::string text = host.find(':') == std::string::npos ? "::ffff:" + host : host;
    return ::inet_pton(AF_INET6, text.c_str(), bytes.data()) == 1 ? std::optional{bytes} : std::nullopt;
}

std::array<std::uint8_t, 16> first_bits(std::array<std::uint8_t, 16> bytes, unsigned bits) {
    for (std::uint8_t& byte : bytes) {
        const unsigned kept = std::min(bits, 8U);
        byte &= static_cast<std::uint8_t>(0xFF00U >> kept);
        bits -= kept;
    }
    return bytes;
}

}  // namespace

Result<Subnet> Subnet::parse(std::string_view text) {
    const std::size_t slash = text.find('/');
    const std::string host{text.substr(0, slash)};
    const unsigned offset = host.find(':') == std::string::npos ? kMappedBits : 0;
    const auto address = address_bytes(host);
    const auto length =
        slash == std::string_view::npos ? std::int64_t{128 - offset} : parse_number(text.substr(slash + 1));
    if (!address || !length || *length > 128 - offset) {
        return Failure{in_quotes(text) + " is not a network; write it like 10.1.0.0/16 or 2001:db8::/32"};
    }
    Subnet subnet;
    subnet.text_ = text;
    subnet.bits_ = offset + static_cast<unsigned>(*length);
    subnet.address_ = first_bits(*address, subnet.bits_);
    return subnet;
}

bool Subnet::holds(const std::string& host) const {
    const auto address = address_bytes(host);
    const bool same_family = (host.find('.') == std::string::npos) == (text_.find('.') == std::string::npos);
    return address && same_family && first_bits(*address, bits_) == address_;
}

bool any_holds(const std::vector<Subnet>& networks, const std::string& host) {
    return std::ranges::any_of(networks, [&](const Subnet& network) { return network.holds(host); });
}

}  // namespace headroom
