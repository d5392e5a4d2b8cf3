#include "features/guide/render/media.hpp"

#include <filesystem>

#include "features/guide/render/pictures.hpp"

namespace headroom::render {
namespace {

constexpr double kClipStep = 0.2;
constexpr std::size_t kMostClipPictures = 300;
constexpr std::size_t kMostSoundBytes = 64U << 20U;

struct Medium {
    Av<AVFormatContext> file;
    AVStream* stream = nullptr;

    /// False at the end.
    bool read(AVPacket& packet) const {
        for (av_packet_unref(&packet); av_read_frame(file.get(), &packet) == 0; av_packet_unref(&packet)) {
            if (packet.stream_index == stream->index) {
                return true;
            }
        }
        return false;
    }
};

Result<Medium> open_medium(const guide::RenderOrder& order, AVMediaType type) {
    const std::string path{text_of(order.data)};
    if (std::error_code error; !std::filesystem::is_regular_file(path, error)) {
        return Failure{error ? error.message() : "it is not a file"};
    }
    // No playlist, which could lead to other files.
    AVDictionary* options = nullptr;
    av_dict_set(&options, "protocol_whitelist", "file", 0);
    av_dict_set(&options, "format_whitelist",
                "image2,png_pipe,jpeg_pipe,bmp_pipe,webp_pipe,gif,mov,matroska,avi,mpeg,mpegts,mpegvideo,h264,mp3,ac3,"
                "wav,ogg,flac,aac",
                0);
    av_dict_set(&options, "pattern_type", "none", 0);
    AVFormatContext* opened = nullptr;
    avformat_open_input(&opened, ("file:" + path).c_str(), nullptr, &options);
    av_dict_free(&options);
    Medium medium{Av<AVFormatContext>{opened}};
    const int index = opened != nullptr && avformat_find_stream_info(opened, nullptr) >= 0
                          ? av_find_best_stream(opened, type, -1, -1, nullptr, 0)
                          : -1;
    if (index < 0) {
        return Failure{type == AVMEDIA_TYPE_AUDIO ? "it has no sound that can be read"
                                                  : "it has no picture that can be read"};
    }
    medium.stream = opened->streams[index];
    return medium;
}

}  // namespace

guide::RenderAnswer read_clip(const guide::RenderOrder& order) {
    const auto medium = open_medium(order, AVMEDIA_TYPE_VIDEO);
    if (!medium) {
        return {medium.error()};
    }
    const AVCodecParameters* parameters = medium->stream->codecpar;
    const Av<AVCodecContext> decoder{avcodec_alloc_context3(avcodec_find_decoder(parameters->codec_id))};
    decoder->max_pixels = 8192L * 8192;
    bool has_more = avcodec_parameters_to_context(decoder.get(), parameters) >= 0 &&
                    avcodec_open2(decoder.get(), nullptr, nullptr) == 0;
    const Av<AVPacket> packet{av_packet_alloc()};
    const Av<AVFrame> frame{av_frame_alloc()};
    guide::RenderAnswer answer;
    for (std::optional<double> first; has_more && answer.parts.size() < kMostClipPictures;) {
        has_more = medium->read(*packet);
        avcodec_send_packet(decoder.get(), has_more ? packet.get() : nullptr);
        while (avcodec_receive_frame(decoder.get(), frame.get()) == 0) {
            const double time = static_cast<double>(frame->best_effort_timestamp) * av_q2d(medium->stream->time_base);
            first = first.value_or(time);
            const auto wanted = static_cast<std::size_t>(
                std::clamp((time - *first) / kClipStep + 1.01, 1.0, double{kMostClipPictures}));
            if (answer.parts.size() < wanted) {
                auto picture = encode_picture(fit_to_screen(*frame, kEncodedWidth, order.ntsc ? 480 : 576), order);
                if (!picture) {
                    return {picture.error()};
                }
                answer.parts.resize(wanted - 1, answer.parts.empty() ? Bytes{} : Bytes{answer.parts.back()});
                answer.parts.push_back(std::move(*picture));
            }
        }
    }
    return answer.parts.empty() ? guide::RenderAnswer{"its picture cannot be decoded"} : answer;
}

guide::RenderAnswer read_sound(const guide::RenderOrder& order) {
    const auto medium = open_medium(order, AVMEDIA_TYPE_AUDIO);
    if (!medium) {
        return {medium.error()};
    }
    const AVCodecParameters& sound = *medium->stream->codecpar;
    const bool is_ac3 = sound.codec_id == AV_CODEC_ID_AC3;
    constexpr const char* kUnfit =
        "it is not MPEG audio or AC-3 of at least 32 kHz and at most 384 kb/s; convert it with: ffmpeg -i FILE -ar "
        "48000 -b:a 192k music.mp2";
    if ((!is_ac3 && sound.codec_id != AV_CODEC_ID_MP2 && sound.codec_id != AV_CODEC_ID_MP3) ||
        sound.sample_rate < 32'000 || sound.bit_rate > 384'000) {
        return {kUnfit};
    }
    guide::RenderAnswer answer{.stream_type = static_cast<std::uint8_t>(is_ac3 ? 0x81 : 0x03),
                               .samples_in_a_part = is_ac3 ? 1536U : 1152U,
                               .sample_rate = static_cast<std::uint32_t>(sound.sample_rate)};
    const Av<AVPacket> packet{av_packet_alloc()};
    for (std::size_t size = 0; medium->read(*packet);) {
        if ((size += packet->size) > kMostSoundBytes) {
            return {"it is larger than 64 MiB"};
        }
        answer.parts.emplace_back(packet->data, packet->data + packet->size);
    }
    // The rate may change within the file. A few frames are larger for a tag or other junk beside them.
    const auto is_too_fast = [&](const Bytes& frame) {
        return frame.size() * 8 * answer.sample_rate > 390'000UL * answer.samples_in_a_part;
    };
    if (std::ranges::count_if(answer.parts, is_too_fast) > 8) {
        return {kUnfit};
    }
    if (answer.parts.size() > 1 && answer.parts.back().size() + 2 < answer.parts[answer.parts.size() - 2].size()) {
        answer.parts.pop_back();  // It may be cut short.
    }
    return answer.parts.empty() ? guide::RenderAnswer{"it has no sound that can be read"} : answer;
}

}  // namespace headroom::render
