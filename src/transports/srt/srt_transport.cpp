#include "transports/srt/srt_transport.hpp"

#include "transports/link/link_transport.hpp"
#include "transports/srt/srt_address.hpp"
#include "transports/srt/srt_link.hpp"

namespace headroom::transports {
namespace {

constexpr LinkProtocol kSrt{"srt", open_link<SrtLink>, &engine::InputStatus::srt_links,
                            &engine::OutputStatus::srt_links};

}  // namespace

Transport srt_transport() {
    constexpr Scheme kScheme{.name = "srt",
                             .is_live = true,
                             .is_network = true,
                             .has_one_reader = true,
                             .calls_or_listens = true,
                             .takes_passphrase = true,
                             .descriptors = 3};
    const std::vector<std::string_view> options{"mode", "passphrase", "streamid", "latency", "pbkeylen", "ttl", "dscp"};
    return {{kScheme, options, options, read_srt_option, check_link},
            [](engine::SourceReceiver& source_receiver) { return make_link_ingest(kSrt, source_receiver); },
            [](const Address& address, const rtp::Packer* /*sibling*/) { return make_link_egress(kSrt, address); }};
}

}  // namespace headroom::transports
