#pragma once

#include "features/zap/server/admission.hpp"
#include "features/zap/server/channel.hpp"

namespace headroom::zap {

/// One who reads a channel over HTTP.
class Viewer {
public:
    Viewer(std::shared_ptr<Channel> channel, Admission::Reservation reservation, Instant now);

    /// Appends what has come since the last call; with null, it only looks. False once the viewer is to be dropped:
    /// the channel is gone, or has left it behind.
    bool read(std::string* into, Instant now);

private:
    std::shared_ptr<Channel> channel_;
    Admission::Reservation reservation_;
    Instant start_;
    bool has_picture_ = false;
    Cache::Cursor cursor_;
    std::vector<Packet> packets_;
};

}  // namespace headroom::zap
