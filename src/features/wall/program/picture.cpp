extern "C" {
#include <libswscale/swscale.h>
}

#include "features/wall/program/decoding.hpp"

namespace headroom::wall {
namespace {

constexpr int kThumbnailHeight = 144;
constexpr int kGridColumns = 32;
constexpr int kGridRows = 18;
constexpr int kJpegQuantiser = 5;

Held<AVFrame> decode_picture(const Excerpt& excerpt) {
    const auto decoder = open_decoder(excerpt.decoder);
    Held<AVFrame> frame{av_frame_alloc()};
    const bool has_frame = decoder && frame && send_bytes(*decoder, excerpt.bytes) &&
                           avcodec_send_packet(decoder.get(), nullptr) == 0 &&
                           avcodec_receive_frame(decoder.get(), frame.get()) == 0;
    return has_frame ? std::move(frame) : nullptr;
}

/// With square pixels, and the full range of JPEG.
Held<AVFrame> shrink(const AVFrame& frame) {
    static SwsContext* scaler = nullptr;  // Most pictures have the size of the last, and it is slow to set up.
    const double pixel_shape = frame.sample_aspect_ratio.num > 0 ? av_q2d(frame.sample_aspect_ratio) : 1;
    const double shape = std::clamp(pixel_shape * frame.width / frame.height, 0.5, 3.0);
    Held<AVFrame> small{av_frame_alloc()};
    if (!small) {
        return nullptr;
    }
    small->format = AV_PIX_FMT_YUVJ420P;
    small->width = 2 * static_cast<int>(std::lround(shape * kThumbnailHeight / 2));
    small->height = kThumbnailHeight;
    scaler =
        sws_getCachedContext(scaler, frame.width, frame.height, static_cast<AVPixelFormat>(frame.format), small->width,
                             small->height, AV_PIX_FMT_YUVJ420P, SWS_AREA, nullptr, nullptr, nullptr);
    const bool is_done =
        scaler != nullptr && av_frame_get_buffer(small.get(), 0) == 0 &&
        sws_scale(scaler, frame.data, frame.linesize, 0, frame.height, small->data, small->linesize) > 0;
    return is_done ? std::move(small) : nullptr;
}

Bytes encode_jpeg(AVFrame& frame) {
    const AVCodec* codec = avcodec_find_encoder(AV_CODEC_ID_MJPEG);
    const Held<AVCodecContext> encoder{avcodec_alloc_context3(codec)};
    const Held<AVPacket> packet{av_packet_alloc()};
    if (!encoder || !packet) {
        return {};
    }
    encoder->pix_fmt = AV_PIX_FMT_YUVJ420P;
    encoder->width = frame.width;
    encoder->height = frame.height;
    encoder->time_base = {1, 1};
    encoder->flags |= AV_CODEC_FLAG_QSCALE;
    frame.quality = FF_QP2LAMBDA * kJpegQuantiser;
    const bool is_done = avcodec_open2(encoder.get(), codec, nullptr) == 0 &&
                         avcodec_send_frame(encoder.get(), &frame) == 0 &&
                         avcodec_receive_packet(encoder.get(), packet.get()) == 0;
    return is_done ? copy_of({packet->data, static_cast<std::size_t>(packet->size)}) : Bytes{};
}

Bytes brightness_of(const AVFrame& frame) {
    std::vector<std::pair<int, int>> sums(static_cast<std::size_t>(kGridColumns) * kGridRows);  // With their counts.
    for (int y = 0; y < frame.height; ++y) {
        const std::uint8_t* row = frame.data[0] + static_cast<std::ptrdiff_t>(y) * frame.linesize[0];
        for (int x = 0; x < frame.width; ++x) {
            auto& [sum, count] = sums[y * kGridRows / frame.height * kGridColumns + x * kGridColumns / frame.width];
            sum += row[x];
            ++count;
        }
    }
    Bytes cells;
    for (const auto& [sum, count] : sums) {
        cells.push_back(static_cast<std::uint8_t>(sum / count));
    }
    return cells;
}

}  // namespace

void look_at_picture(const Excerpt& excerpt, Look& look) {
    const auto frame = excerpt.bytes.empty() ? nullptr : decode_picture(excerpt);
    if (const auto small = frame ? shrink(*frame) : nullptr) {
        look.jpeg = encode_jpeg(*small);
        look.brightness = brightness_of(*small);
    }
}

}  // namespace headroom::wall
