#pragma once

#include <string_view>

#include "features/zap/server/cache.hpp"

namespace headroom::zap {

/// Makes the low-rate copy of a channel from the channel's own tables, sound and clock, and its video encoded anew.
class CopyMixer {
public:
    /// The PID on which the encoder gives its video.
    static constexpr Pid kEncodedPid{0x100};

    /// Whether the encoder needs the packet. The first are the channel's tables.
    bool push_channel(const Packet& packet);
    void push_encoded(const Packet& packet);
    /// Appends what is ready of the copy.
    void take(std::vector<Packet>& into);

    /// Why it cannot go on with this encoder; empty while it can.
    std::string_view trouble() const;

    /// The bitrate that a copy of this channel has besides its video.
    static double bitrate_of_the_rest(const Cache& channel);

private:
    struct Timed {
        Packet packet;
        std::optional<Pcr> time;
    };

    Pcr channel_time_of(Pcr pts);

    tuner::ProgramTracker channel_;
    int layouts_ = 0;
    std::optional<Pcr> clock_;
    bool jumped_ = false;
    std::deque<Pcr> stamps_;  // Of the channel's pictures that the encoder has not given yet.
    std::optional<Pcr> picture_time_;
    std::deque<Timed> own_;
    std::deque<Timed> encoded_;
};

}  // namespace headroom::zap
