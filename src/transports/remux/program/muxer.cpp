#include "transports/remux/program/muxer.hpp"

namespace headroom::remux {
namespace {

constexpr int kWriteBuffer = 256 * kPacketSize;
constexpr int kMuxDelay = 700'000;  // In microseconds, as are the next two.
constexpr int kLiveInterleaving = 500'000;
constexpr int kLongestFragment = 60'000'000;
constexpr int kVideoPid = 0x100;  // The other tracks have those after it.

}  // namespace

Muxer::Muxer(const transports::RemuxOrder& order, const AVFormatContext& source) : source_{&source} {
    AVFormatContext* target = nullptr;
    avformat_alloc_output_context2(&target, nullptr, "mpegts", nullptr);
    target_.reset(target);
    to_daemon_.reset(avio_alloc_context(static_cast<std::uint8_t*>(av_malloc(kWriteBuffer)), kWriteBuffer, 1, this,
                                        nullptr, &Muxer::write_to_daemon, nullptr));
    target->pb = to_daemon_.get();
    target->max_delay = kMuxDelay;
    // A fragment of MP4 has all of one track before the next. Other live sources must not wait for a silent track.
    const bool is_interleaved = order.is_live && !std::string_view{source.iformat->name}.starts_with("mov");
    target->max_interleave_delta = is_interleaved ? kLiveInterleaving : kLongestFragment;
    target->flush_packets = order.is_live ? 1 : 0;
    av_dict_set(&target->metadata, "service_name", order.service_name.c_str(), 0);
    av_dict_set(&target->metadata, "service_provider", "", 0);
}

int Muxer::write_to_daemon(void* self, std::uint8_t* bytes, int size) {
    const AVIOContext* read = static_cast<Muxer*>(self)->source_->pb;
    Bytes position;
    Writer{position}.u64(read != nullptr ? read->pos : 0);
    return send(transports::RemuxFrame::packets, position, {bytes, static_cast<std::size_t>(size)}) ? size
                                                                                                    : AVERROR(EPIPE);
}

int Muxer::begin(const std::vector<const AVStream*>& tracks) {
    int last_pid = kVideoPid;
    for (const AVStream* stream : tracks) {
        AVStream& added = *avformat_new_stream(target_.get(), nullptr);
        avcodec_parameters_copy(added.codecpar, stream->codecpar);
        added.codecpar->codec_tag = 0;
        added.id = stream->codecpar->codec_type == AVMEDIA_TYPE_VIDEO ? kVideoPid : ++last_pid;
        const AVDictionaryEntry* language = av_dict_get(stream->metadata, "language", nullptr, 0);
        if (language != nullptr && std::string_view{language->value} != "und") {
            av_dict_set(&added.metadata, "language", language->value, 0);
        }
        indexes_[stream->index] = added.index;
    }
    Options options;
    options.set("mpegts_copyts", "1");
    return avformat_write_header(target_.get(), options.get());
}

int Muxer::write(AVPacket& packet) {
    packet.stream_index = indexes_.at(packet.stream_index);
    return av_interleaved_write_frame(target_.get(), &packet);
}

}  // namespace headroom::remux
