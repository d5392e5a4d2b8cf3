#include <vector>

#include "base/net/address_syntax.hpp"
#include "transports/asi/asi_transport.hpp"
#include "transports/file/file_transport.hpp"
#include "transports/http/http_transport.hpp"
#include "transports/remux/remux_transport.hpp"
#include "transports/rist/rist_transport.hpp"
#include "transports/satip/satip_transport.hpp"
#include "transports/srt/srt_transport.hpp"
#include "transports/transport.hpp"
#include "transports/udp/udp_transport.hpp"

namespace headroom {

const std::vector<transports::Transport>& transports::all_transports() {
    static const std::vector<Transport> all{
        udp_transport(),  rtp_transport(),   srt_transport(),   rist_transport(),
        http_transport(), https_transport(), satip_transport(), rtsp_transport(),
        rtmp_transport(), asi_transport(),   file_transport(),  standard_stream_transport(),
    };
    return all;
}

const std::vector<const AddressSyntax*>& address_syntaxes() {
    static const auto all = [] {
        std::vector<const AddressSyntax*> syntaxes;
        for (const transports::Transport& transport : transports::all_transports()) {
            syntaxes.push_back(&transport.syntax);
        }
        return syntaxes;
    }();
    return all;
}

}  // namespace headroom
