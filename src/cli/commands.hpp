#pragma once

#include <functional>

#include "cli/command.hpp"
#include "cli/ctl_target.hpp"
#include "cli/daemon_client.hpp"

namespace headroom::cli {

inline constexpr const char* kAddressHelp = R"(Addresses:
  udp://[SOURCE@]HOST:PORT, rtp://...   unicast or multicast, IPv6 in brackets; ?interface=NAME
  srt://HOST:PORT, srt://:PORT          an SRT caller or listener; ?passphrase=TEXT
  rist://HOST:PORT, rist://@:PORT       a RIST caller or listener; ?secret=TEXT
  http://..., https://...               HLS, a transport stream or Icecast
  satip://HOST/?msys=dvbs2&freq=...     a SAT>IP tuner
  rtsp://..., rtmp://...                a camera or a media server
  asi:/dev/asirx0                       a character device or a FIFO
  PATH, file:PATH?loop=true             a transport stream, MP4, Matroska, or a pcap or pcapng capture
  -                                     standard input
)";

/// What a feature may add its commands and verbs to.
struct Commands {
    Command top;
    Command analyze;
    Command receive;
    Command ctl;
    const CtlOptions* ctl_options;
    /// The size of the rotation of private data for which `analyze` works out times. A feature may replace it.
    std::function<Result<std::size_t>()> rotation_bytes = [] { return std::size_t{100'000}; };

    /// Makes a verb of `ctl` send that request to the daemon, and show the reply.
    void ask(Command verb, std::function<Result<ApiRequest>()> request, const ReplyHandler& on_success = {}) const {
        verb.runs([options = ctl_options, request = std::move(request), on_success] {
            return call_daemon(*options, request(), on_success);
        });
    }
};

}  // namespace headroom::cli
