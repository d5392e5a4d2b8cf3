#include "transports/remux/program/copy.hpp"

#include "base/io/clock.hpp"
#include "transports/remux/program/muxer.hpp"
#include "transports/remux/program/track_times.hpp"

namespace headroom::remux {
namespace {

using transports::RemuxOrder;

constexpr std::int64_t kFirstDts = 900'000;
/// Time stamps wrap at this, so adding it changes none. It keeps those before zero from being negative.
constexpr std::int64_t kWrap = 1LL << 33U;
constexpr std::size_t kMostTracks = 32;
/// With the probing, this is within the silence that the daemon allows.
constexpr Duration kLongestWaitForVideo = std::chrono::seconds{8};

/// A track of RTSP that has had no frame yet has no sample rate, and cannot be described.
bool is_carried(const AVCodecParameters& codec) {
    constexpr std::array kCodecs{AV_CODEC_ID_H264, AV_CODEC_ID_HEVC, AV_CODEC_ID_MPEG2VIDEO,  AV_CODEC_ID_MPEG1VIDEO,
                                 AV_CODEC_ID_MP2,  AV_CODEC_ID_MP3,  AV_CODEC_ID_AAC,         AV_CODEC_ID_AAC_LATM,
                                 AV_CODEC_ID_AC3,  AV_CODEC_ID_EAC3, AV_CODEC_ID_DVB_SUBTITLE};
    return std::ranges::count(kCodecs, codec.codec_id) > 0 &&
           (codec.codec_type != AVMEDIA_TYPE_AUDIO || codec.sample_rate > 0);
}

bool is_video(const AVStream* stream) {
    return stream->codecpar->codec_type == AVMEDIA_TYPE_VIDEO &&
           (stream->disposition & AV_DISPOSITION_ATTACHED_PIC) == 0;
}

class Copier {
public:
    Copier(const RemuxOrder& order, AVFormatContext& source) : order_{&order}, source_{&source} {}

    std::optional<Failure> run() {
        const Owned<AVPacket> packet{av_packet_alloc()};
        auto failure = follow_tracks();
        int error = 0;
        while (!failure && (error = av_read_frame(source_, packet.get())) >= 0) {
            failure = follow_tracks();
            failure = failure ? failure : copy_packet(*packet);
            av_packet_unref(packet.get());
        }
        if (!failure && error == AVERROR_EOF) {
            error = muxer_ ? muxer_->finish() : 0;
        }
        return failure || error >= 0 ? failure : Failure{why_broken(error)};
    }

private:
    std::span<AVStream*> streams() const { return {source_->streams, source_->nb_streams}; }

    std::string why_broken(int error) const {
        if (error == AVERROR_INVALIDDATA && order_->is_live &&
            std::string_view{source_->iformat->name}.starts_with("mov")) {
            return "it is an MP4 file that cannot be played as it comes; save it, or make it with `-movflags "
                   "faststart`";
        }
        return order_->is_live && error == AVERROR(EIO) ? "the connection is broken" : explain(error);
    }

    /// An RTMP server announces video in its metadata, but may send none before the next key frame.
    bool awaits_video() const {
        const AVDictionaryEntry* codec = av_dict_get(source_->metadata, "videocodecid", nullptr, 0);
        return codec != nullptr && std::string_view{codec->value} != "0" && order_->is_live &&
               std::ranges::none_of(streams(), is_video) && io::now() - began_ < kLongestWaitForVideo;
    }

    /// FLV may bring another track at any time, which then gets a new PMT.
    std::optional<Failure> follow_tracks() {
        if ((muxer_ && known_streams_ == streams().size()) || (!muxer_ && awaits_video())) {
            return std::nullopt;
        }
        known_streams_ = streams().size();
        const auto tracks = choose_tracks();
        if (!tracks) {
            return tracks.failure();
        }
        if (muxer_) {
            muxer_->finish();
        }
        for (const AVStream* stream : *tracks) {
            times_.try_emplace(stream->index, *stream, order_->keeps_times);
        }
        const int error = muxer_.emplace(*order_, *source_).begin(*tracks);
        return error < 0 ? std::optional{Failure{explain(error)}} : std::nullopt;
    }

    /// The video comes first.
    Result<std::vector<const AVStream*>> choose_tracks() const {
        std::vector<const AVStream*> tracks;
        std::string left_out;
        bool has_video = false;
        for (const AVStream* stream : streams()) {
            const AVCodecParameters& codec = *stream->codecpar;
            const bool is_wanted = is_video(stream) ? !has_video : codec.codec_type != AVMEDIA_TYPE_VIDEO;
            if (is_wanted && is_carried(codec) && tracks.size() < kMostTracks) {
                has_video = has_video || is_video(stream);
                tracks.insert(is_video(stream) ? tracks.begin() : tracks.end(), stream);
            } else if (is_video(stream) || codec.codec_type == AVMEDIA_TYPE_AUDIO) {
                left_out += (left_out.empty() ? "" : ", ") + std::string{avcodec_get_name(codec.codec_id)};
            }
        }
        if (tracks.empty() || (!has_video && std::ranges::any_of(streams(), is_video))) {
            return Failure{left_out.empty()
                               ? "it has no video or audio"
                               : "a television cannot play its " + left_out + ", and Headroom does not transcode"};
        }
        send(transports::RemuxFrame::left_out, bytes_of(left_out));
        return tracks;
    }

    std::optional<Failure> copy_packet(AVPacket& packet) {
        const auto times = times_.find(packet.stream_index);
        if (times == times_.end()) {
            return std::nullopt;
        }
        if (av_packet_get_side_data(&packet, AV_PKT_DATA_ENCRYPTION_INFO, nullptr) != nullptr) {
            return Failure{"it is protected by DRM (Common Encryption), which Headroom does not remove"};
        }
        if (const auto verdict = times->second.mend(packet); verdict != TrackTimes::Verdict::keep) {
            return verdict == TrackTimes::Verdict::drop ? std::nullopt
                                                        : std::optional{Failure{"its time stamps have jumped back"}};
        }
        if (!shift_) {
            shift_ =
                order_->keeps_times ? kWrap + static_cast<std::int64_t>(order_->first_pts) : kFirstDts - packet.dts;
        }
        packet.pts += *shift_;
        packet.dts += *shift_;
        const int error = muxer_.value().write(packet);
        return error < 0 ? std::optional{Failure{"a frame cannot be copied: " + explain(error)}} : std::nullopt;
    }

    const RemuxOrder* order_;
    AVFormatContext* source_;
    Instant began_ = io::now();
    std::size_t known_streams_ = 0;
    std::optional<Muxer> muxer_;
    std::map<int, TrackTimes> times_;  // Of the tracks that are copied, by the source's index.
    std::optional<std::int64_t> shift_;
};

}  // namespace

std::optional<Failure> copy(const RemuxOrder& order) {
    Source source;
    const auto failure = source.open(order);
    return failure ? failure : Copier{order, source.context()}.run();
}

}  // namespace headroom::remux
