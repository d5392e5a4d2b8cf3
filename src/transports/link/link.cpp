#include "transports/link/link.hpp"

#include "base/net/url.hpp"
#include "base/text/units.hpp"

namespace headroom::transports {

std::optional<Failure> read_link_passphrase(std::string_view value, Address& address) {
    if (value == kMask) {
        return Failure{"its passphrase is masked, and is kept only for the same host and port; type it again"};
    }
    if (value.find_first_of(kEndsOfPassphrase) != std::string_view::npos) {
        return Failure{
            "in a passphrase, write a space, a quotation mark and any of ,[]{}&% as % and its code, such as %20"};
    }
    return set_passphrase(percent_decoded(value), address);
}

std::optional<Failure> read_link_delay(const std::string& name, std::string_view value, Address& address) {
    const auto span = parse_duration(std::string{value} + (parse_number(value) ? "ms" : ""));
    if (!span || *span < std::chrono::milliseconds{20} || *span > std::chrono::seconds{8}) {
        return Failure{name + " is from 20ms to 8s, and a bare number is in milliseconds"};
    }
    address.options[name] = static_cast<int>(*span / std::chrono::milliseconds{1});
    return std::nullopt;
}

std::optional<Failure> check_link(const Address& address) {
    if (address.multicast) {
        return Failure{"only udp:// and rtp:// go by multicast"};
    }
    if (address.listens && is_host_name(address.host)) {
        return Failure{"a listener needs a numeric address of this machine, or none"};
    }
    if (!address.listens && (address.host == "0.0.0.0" || address.host == "::")) {
        return Failure{"a caller needs the host that it is to call"};
    }
    return std::nullopt;
}

}  // namespace headroom::transports
