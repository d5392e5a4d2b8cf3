#include "transports/rist/rist_transport.hpp"

#include "base/text/words.hpp"
#include "transports/link/link_transport.hpp"
#include "transports/rist/rist_link.hpp"

namespace headroom::transports {
namespace {

constexpr LinkProtocol kRist{"rist", open_link<RistLink>, &engine::InputStatus::rist_links,
                             &engine::OutputStatus::rist_links};

std::optional<Failure> read_rist_option(const std::string& name, std::string_view value, Address& address) {
    if (name == "profile") {
        const bool is_simple = lower(value) == "simple" || value == "0";
        address.options[name] = is_simple ? RIST_PROFILE_SIMPLE : RIST_PROFILE_MAIN;
        return is_simple || lower(value) == "main" || value == "1"
                   ? std::nullopt
                   : std::optional{Failure{"profile is simple or main"}};
    }
    if (name == "aes-type") {
        address.options[name] = value == "256" ? 256 : 128;
        return value == "128" || value == "256" ? std::nullopt : std::optional{Failure{"aes-type is 128 or 256"}};
    }
    return name == "buffer" ? read_link_delay(name, value, address) : read_link_passphrase(value, address);
}

std::optional<Failure> check_rist(const Address& address) {
    if (has_simple_profile(address) && address.port % 2 != 0) {
        return Failure{"the simple profile needs an even port, and uses the next for RTCP"};
    }
    const auto failure = check_rist_secret(address);
    return failure ? failure : check_link(address);
}

}  // namespace

Transport rist_transport() {
    constexpr Scheme kScheme{.name = "rist",
                             .is_live = true,
                             .is_network = true,
                             .has_one_reader = true,
                             .calls_or_listens = true,
                             .takes_passphrase = true,
                             .at_sign_listens = true,
                             .shortest_passphrase = 1,
                             .descriptors = 4};
    const std::vector<std::string_view> options{"profile", "buffer", "secret", "aes-type"};
    return {{kScheme, options, options, read_rist_option, check_rist},
            [](engine::SourceReceiver& source_receiver) { return make_link_ingest(kRist, source_receiver); },
            [](const Address& address, const rtp::Packer* /*sibling*/) { return make_link_egress(kRist, address); }};
}

}  // namespace headroom::transports
