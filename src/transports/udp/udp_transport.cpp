#include "transports/udp/udp_transport.hpp"

#include <string_view>
#include <vector>

namespace headroom::transports {

Transport udp_transport() {
    const std::vector<std::string_view> options{"interface", "ttl", "dscp"};
    return {{kUdpScheme, options, options}, make_udp_ingest, make_udp_egress};
}

Transport rtp_transport() {
    Transport transport = udp_transport();
    transport.syntax.scheme = kRtpScheme;
    return transport;
}

}  // namespace headroom::transports
