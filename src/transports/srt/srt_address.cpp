#include "transports/srt/srt_address.hpp"

#include <charconv>

#include "base/bytes/plain_text.hpp"
#include "base/net/url.hpp"
#include "base/text/paths.hpp"
#include "base/text/units.hpp"
#include "base/text/words.hpp"
#include "config/passphrases.hpp"
#include "config/reading.hpp"
#include "config/yaml.hpp"

namespace headroom::transports {
namespace {

std::optional<Failure> read_passphrase(std::string_view value, Address& address) {
    if (value == kMask) {
        return Failure{"its passphrase is masked, and is kept only for the same host and port; type it again"};
    }
    if (value.find_first_of(kEndsOfPassphrase) != std::string_view::npos) {
        return Failure{
            "in a passphrase, write a space, a quotation mark and any of ,[]{}&% as % and its code, such as %20"};
    }
    return set_passphrase(percent_decoded(value), address);
}

/// A bare number is in milliseconds, as for the tools of libaddress.
std::optional<Failure> read_srt_latency(std::string_view value, Address& address) {
    const auto span = parse_duration(std::string{value} + (parse_number(value) ? "ms" : ""));
    if (!span || *span < std::chrono::milliseconds{20} || *span > std::chrono::seconds{8}) {
        return Failure{"latency is from 20ms to 8s, and a bare number is in milliseconds"};
    }
    address.options["latency"] = static_cast<int>(*span / std::chrono::milliseconds{1});
    return std::nullopt;
}

}  // namespace

std::optional<Failure> read_srt_option(const std::string& name, std::string_view value, Address& address) {
    if (name == "mode") {
        const std::string mode = lower(value);
        address.listens = mode == "listener" || mode == "server";
        const bool is_known = address.listens || mode == "caller" || mode == "client";
        return is_known ? std::nullopt : std::optional{Failure{"mode is caller or listener"}};
    }
    if (name == "streamid") {
        address.stream_id = percent_decoded(value);
        return address.stream_id.size() <= 512 ? std::nullopt
                                               : std::optional{Failure{"streamid is longer than 512 bytes"}};
    }
    if (name == "pbkeylen") {
        const bool is_known = value == "16" || value == "24" || value == "32";
        address.options["pbkeylen"] = is_known ? static_cast<int>(*parse_number(value)) : 0;
        return is_known ? std::nullopt : std::optional{Failure{"pbkeylen is 16, 24 or 32"}};
    }
    return name == "latency" ? read_srt_latency(value, address) : read_passphrase(value, address);
}

std::optional<Failure> check_srt(const Address& address) {
    if (address.multicast) {
        return Failure{"SRT does not go by multicast"};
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
