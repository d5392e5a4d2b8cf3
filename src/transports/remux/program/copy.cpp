#include "transports/remux/program/copy.hpp"

#include <map>

#include "transports/remux/program/track_times.hpp"

namespace headroom::remux {
namespace {

using transports::RemuxFrame;
using transports::RemuxOrder;

constexpr int kWriteBuffer = 256 * kPacketSize;
constexpr int kMuxDelay = 700'000;  // In microseconds, as are the next two.
constexpr int kLiveInterleaving = 500'000;
constexpr int kLongestFragment = 60'000'000;
constexpr std::int64_t kFirstDts = 900'000;
/// Time stamps wrap at this, so adding it changes none. It keeps those before zero from being negative.
constexpr std::int64_t kWrap = 1LL << 33U;
constexpr std::size_t kMostTracks = 32;

/// A track of RTSP that has had no frame yet has no sample rate, and cannot be described.
bool is_carried(const AVCodecParameters& codec) {
    constexpr std::array kCodecs{AV_CODEC_ID_H264, AV_CODEC_ID_HEVC, AV_CODEC_ID_MPEG2VIDEO,  AV_CODEC_ID_MPEG1VIDEO,
                                 AV_CODEC_ID_MP2,  AV_CODEC_ID_MP3,  AV_CODEC_ID_AAC,         AV_CODEC_ID_AAC_LATM,
                                 AV_CODEC_ID_AC3,  AV_CODEC_ID_EAC3, AV_CODEC_ID_DVB_SUBTITLE};
    return std::ranges::count(kCodecs, codec.codec_id) > 0 &&
           (codec.codec_type != AVMEDIA_TYPE_AUDIO || codec.sample_rate > 0);
}

class Copier {
public:
    Copier(const RemuxOrder& order, AVFormatContext& source) : order_{&order}, source_{&source} {
        AVFormatContext* target = nullptr;
        avformat_alloc_output_context2(&target, nullptr, "mpegts", nullptr);
        target_.reset(target);
        to_daemon_.reset(avio_alloc_context(static_cast<std::uint8_t*>(av_malloc(kWriteBuffer)), kWriteBuffer, 1, this,
                                            nullptr, &Copier::write_to_daemon, nullptr));
        target->pb = to_daemon_.get();
        target->max_delay = kMuxDelay;
        // A fragment of MP4 has all of one track before the next. Other live sources must not wait for a silent track.
        const bool is_interleaved = order.is_live && !std::string_view{source.iformat->name}.starts_with("mov");
        target->max_interleave_delta = is_interleaved ? kLiveInterleaving : kLongestFragment;
        target->flush_packets = order.is_live ? 1 : 0;
        av_dict_set(&target->metadata, "service_name", order.service_name.c_str(), 0);
        av_dict_set(&target->metadata, "service_provider", "", 0);
    }
    Copier(const Copier&) = delete;
    Copier& operator=(const Copier&) = delete;

    std::optional<Failure> run() {
        if (auto failure = add_tracks()) {
            return failure;
        }
        Options options;
        options.set("mpegts_copyts", "1");
        int error = avformat_write_header(target_.get(), options.get());
        const Owned<AVPacket> packet{av_packet_alloc()};
        while (error >= 0 && (error = av_read_frame(source_, packet.get())) >= 0) {
            if (auto failure = copy_packet(*packet)) {
                return failure;
            }
            av_packet_unref(packet.get());
        }
        if (error == AVERROR_EOF) {
            error = av_write_trailer(target_.get());
        }
        const bool is_broken_off = order_->is_live && error == AVERROR(EIO);
        return error < 0 ? std::optional{Failure{is_broken_off ? "the connection is broken" : explain(error)}}
                         : std::nullopt;
    }

private:
    struct Track {
        int index;
        TrackTimes times;
    };

    static int write_to_daemon(void* self, std::uint8_t* bytes, int size) {
        AVIOContext* read = static_cast<Copier*>(self)->source_->pb;
        Bytes position;
        Writer{position}.u64(read != nullptr ? read->pos : 0);
        return send(RemuxFrame::packets, position, {bytes, static_cast<std::size_t>(size)}) ? size : AVERROR(EPIPE);
    }

    std::optional<Failure> add_tracks() {
        std::string left_out;
        bool lacks_video = false;
        bool has_video = false;
        for (AVStream* stream : std::span{source_->streams, source_->nb_streams}) {
            const AVCodecParameters& codec = *stream->codecpar;
            const bool is_cover = (stream->disposition & AV_DISPOSITION_ATTACHED_PIC) != 0;
            const bool is_video = codec.codec_type == AVMEDIA_TYPE_VIDEO && !is_cover;
            if (is_carried(codec) && !is_cover && !(is_video && has_video) && tracks_.size() < kMostTracks) {
                has_video = has_video || is_video;
                add_track(*stream);
            } else if (is_video || codec.codec_type == AVMEDIA_TYPE_AUDIO) {
                lacks_video = lacks_video || is_video;
                left_out += (left_out.empty() ? "" : ", ") + std::string{avcodec_get_name(codec.codec_id)};
            }
        }
        if (tracks_.empty() || (lacks_video && !has_video)) {
            return Failure{left_out.empty()
                               ? "it has no video or audio"
                               : "a television cannot play its " + left_out + ", and Headroom does not transcode"};
        }
        send(RemuxFrame::left_out, bytes_of(left_out));
        return std::nullopt;
    }

    void add_track(const AVStream& stream) {
        AVStream& added = *avformat_new_stream(target_.get(), nullptr);
        avcodec_parameters_copy(added.codecpar, stream.codecpar);
        added.codecpar->codec_tag = 0;
        added.time_base = TrackTimes::kTimeBase;
        const AVDictionaryEntry* language = av_dict_get(stream.metadata, "language", nullptr, 0);
        if (language != nullptr && std::string_view{language->value} != "und") {
            av_dict_set(&added.metadata, "language", language->value, 0);
        }
        tracks_.emplace(stream.index, Track{added.index, {stream, order_->keeps_times}});
    }

    std::optional<Failure> copy_packet(AVPacket& packet) {
        const auto track = tracks_.find(packet.stream_index);
        if (track == tracks_.end()) {
            return std::nullopt;
        }
        if (av_packet_get_side_data(&packet, AV_PKT_DATA_ENCRYPTION_INFO, nullptr) != nullptr) {
            return Failure{"it is protected by DRM (Common Encryption), which Headroom does not remove"};
        }
        if (const auto verdict = track->second.times.mend(packet); verdict != TrackTimes::Verdict::keep) {
            return verdict == TrackTimes::Verdict::drop ? std::nullopt
                                                        : std::optional{Failure{"its time stamps have jumped back"}};
        }
        if (!shift_) {
            shift_ =
                order_->keeps_times ? kWrap + static_cast<std::int64_t>(order_->first_pts) : kFirstDts - packet.dts;
        }
        packet.pts += *shift_;
        packet.dts += *shift_;
        packet.stream_index = track->second.index;
        const int error = av_interleaved_write_frame(target_.get(), &packet);
        return error < 0 ? std::optional{Failure{"a frame cannot be copied: " + explain(error)}} : std::nullopt;
    }

    const RemuxOrder* order_;
    AVFormatContext* source_;
    Owned<AVIOContext> to_daemon_;
    Owned<AVFormatContext> target_;
    std::map<int, Track> tracks_;  // By the source's index.
    std::optional<std::int64_t> shift_;
};

}  // namespace

std::optional<Failure> copy(const RemuxOrder& order) {
    Source source;
    const auto failure = source.open(order);
    return failure ? failure : Copier{order, source.context()}.run();
}

}  // namespace headroom::remux
