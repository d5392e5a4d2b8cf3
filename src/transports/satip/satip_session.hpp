#pragma once

#include "base/http/client.hpp"
#include "base/io/udp_receiver.hpp"
#include "transports/satip/satip_messages.hpp"

namespace headroom::transports::satip {

/// One session with a server, which holds one of its tuners until this goes. Its calls block.
class Session {
public:
    /// The address has a numeric host.
    Session(const Address& server, io::Cancelled cancelled) : server_{server}, cancelled_{std::move(cancelled)} {}
    Session(const Session&) = delete;
    Session& operator=(const Session&) = delete;
    ~Session();

    /// Tunes, and gives the socket to which the stream will come.
    Result<io::UdpReceiver> set_up(const engine::WantedPids& pids);
    std::optional<Failure> play();
    /// Asks for other PIDs if they have changed, and keeps the session alive.
    std::optional<Failure> maintain(const engine::WantedPids& pids, Instant now);
    /// The last report that has come since the last call.
    std::optional<Signal> take_signal();

    const engine::WantedPids& pids() const { return pids_; }

private:
    Result<io::UdpReceiver> open_ports();
    Result<http::Reply> ask(const std::string& method, const std::string& target);

    Address server_;
    io::Cancelled cancelled_;
    http::Session connection_ = http::make_session();
    http::Rtsp rtsp_;
    std::string stream_;  // Such as `stream=3`.
    Duration keep_alive_{};
    Instant next_keep_alive_ = kNever;
    engine::WantedPids pids_;
    io::UniqueFd rtcp_;
};

}  // namespace headroom::transports::satip
