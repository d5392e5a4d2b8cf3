#include "transports/remux/program/track_times.hpp"

#include <algorithm>

namespace headroom::remux {
namespace {

constexpr std::int64_t kLongestStepBack = 90'000;
constexpr std::int64_t kFrameOfUnknownRate = 3600;

}  // namespace

TrackTimes::TrackTimes(const AVStream& stream, bool is_segment)
    : time_base_{stream.time_base},
      is_video_{stream.codecpar->codec_type == AVMEDIA_TYPE_VIDEO},
      awaits_key_frame_{is_video_ && !is_segment},
      reordered_frames_{stream.codecpar->video_delay},
      usual_duration_{stream.avg_frame_rate.num > 0 && stream.avg_frame_rate.den > 0
                          ? av_rescale_q(1, av_inv_q(stream.avg_frame_rate), kTimeBase)
                          : kFrameOfUnknownRate} {}

TrackTimes::Verdict TrackTimes::mend(AVPacket& packet) {
    av_packet_rescale_ts(&packet, time_base_, kTimeBase);
    const bool is_first = last_dts_ == AV_NOPTS_VALUE;
    const bool has_time = packet.pts != AV_NOPTS_VALUE || packet.dts != AV_NOPTS_VALUE;
    if ((is_first && !has_time) || (awaits_key_frame_ && (packet.flags & AV_PKT_FLAG_KEY) == 0) || packet.size == 0) {
        return Verdict::drop;
    }
    awaits_key_frame_ = false;
    const std::int64_t duration = packet.duration > 0 ? packet.duration : usual_duration_;
    if (packet.dts == AV_NOPTS_VALUE) {  // Matroska and RTP have none.
        packet.dts = is_first                             ? packet.pts - reordered_frames_ * duration
                     : has_time && reordered_frames_ == 0 ? packet.pts
                                                          : last_dts_ + last_duration_;
    }
    if (!is_first && packet.dts <= last_dts_) {
        if (last_dts_ - packet.dts > kLongestStepBack) {
            return Verdict::has_jumped;
        }
        if (!is_video_) {
            return Verdict::drop;
        }
        packet.dts = last_dts_ + 1;  // Later pictures may refer to this one.
    }
    packet.pts = std::max(packet.pts, packet.dts);
    last_dts_ = packet.dts;
    last_duration_ = duration;
    return Verdict::keep;
}

}  // namespace headroom::remux
