#pragma once

#include "daemon/control_api.hpp"
#include "features/vod/settings.hpp"
#include "transports/egress.hpp"

namespace headroom::vod {

/// What a session's stream goes through when its client has a connection of its own to the daemon, as with RTSP.
class Client {
public:
    virtual ~Client() = default;

    /// Its content has ended, or the session has.
    virtual void on_end(bool of_session) = 0;
    /// Whether it has shown a sign of life since the last call, other than a request.
    virtual bool has_spoken() = 0;
};

struct SessionRequest {
    std::string content;
    std::string set_top;
    std::vector<std::string> capabilities;
    std::optional<std::vector<MappedAsset>> assets;  ///< In place of the content's mapping.
    Ticks position{};
    bool paused = false;
    bool keepalive = false;  ///< It times out while it plays, too.

    std::string output;                          ///< Of the pool; empty for any.
    std::optional<Address> destination;          ///< For unicast.
    std::shared_ptr<transports::Egress> egress;  ///< With `client`: its own way to that destination.
    std::shared_ptr<Client> client;
};

struct SessionView {
    std::string content;
    std::string set_top;
    std::vector<std::string> capabilities;
    std::string output;
    std::optional<tables::Delivery> delivery;
    std::string destination;
    WallTime started;
    Ticks duration{};
    std::int64_t bitrate = 0;  ///< By which it was admitted.
    engine::SessionStatus status;
    std::string token;  ///< Only in the answer to its request.
};

}  // namespace headroom::vod
