#pragma once

#include <map>

#include "transports/remux/program/daemon_link.hpp"
#include "transports/remux/program/libav.hpp"

namespace headroom::remux {

/// Writes some tracks of a source as a transport stream, and sends that to the daemon.
class Muxer {
public:
    /// The source outlives it.
    Muxer(const transports::RemuxOrder& order, const AVFormatContext& source);
    Muxer(const Muxer&) = delete;
    Muxer& operator=(const Muxer&) = delete;

    /// These three return an error of FFmpeg's, or a number that is not negative.
    int begin(const std::vector<const AVStream*>& tracks);
    /// It takes a packet of the source, with its times at 90 kHz. It must be of one of those tracks.
    int write(AVPacket& packet);
    int finish() { return av_write_trailer(target_.get()); }

private:
    static int write_to_daemon(void* self, std::uint8_t* bytes, int size);

    const AVFormatContext* source_;
    Owned<AVIOContext> to_daemon_;
    Owned<AVFormatContext> target_;
    std::map<int, int> indexes_;  // By those of the source.
};

}  // namespace headroom::remux
