#pragma once

#include "transports/remux/program/libav.hpp"

namespace headroom::remux {

/// Gives the packets of one track the time stamps that a transport stream needs: a PTS, and a DTS that rises.
class TrackTimes {
public:
    enum class Verdict { keep, drop, has_jumped };

    static constexpr AVRational kTimeBase{1, 90'000};

    /// Unless it is part of a longer stream, video starts at its first key frame.
    TrackTimes(const AVStream& stream, bool is_segment);

    /// Afterwards the packet's times are in kTimeBase.
    Verdict mend(AVPacket& packet);

private:
    AVRational time_base_;
    bool is_video_;
    bool awaits_key_frame_;
    std::int64_t reordered_frames_;
    std::int64_t usual_duration_;
    std::int64_t last_dts_ = AV_NOPTS_VALUE;
    std::int64_t last_duration_ = 0;
};

}  // namespace headroom::remux
