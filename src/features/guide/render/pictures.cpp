#include "features/guide/render/pictures.hpp"

#include <cmath>

namespace headroom::render {
namespace {

Av<AVFrame> to_yuv(const Canvas& canvas) {
    static Av<SwsContext> scaler;
    Av<AVFrame> frame{av_frame_alloc()};
    frame->format = AV_PIX_FMT_YUV420P;
    frame->width = kEncodedWidth;
    frame->height = cairo_image_surface_get_height(canvas.get());
    frame->pts = 0;
    av_frame_get_buffer(frame.get(), 0);
    scaler.reset(sws_getCachedContext(scaler.release(), cairo_image_surface_get_width(canvas.get()), frame->height,
                                      AV_PIX_FMT_0RGB32, frame->width, frame->height, AV_PIX_FMT_YUV420P, SWS_BICUBIC,
                                      nullptr, nullptr, nullptr));
    const std::array<const std::uint8_t*, 4> planes{cairo_image_surface_get_data(canvas.get())};
    const std::array<int, 4> strides{cairo_image_surface_get_stride(canvas.get())};
    sws_scale(scaler.get(), planes.data(), strides.data(), 0, frame->height, frame->data, frame->linesize);
    return frame;
}

/// `coarseness` is MPEG-2's quantiser scale.
Result<Bytes> encode_once(AVFrame& frame, const guide::RenderOrder& order, int coarseness) {
    const AVCodec* codec = avcodec_find_encoder_by_name(order.h264 ? "libx264" : "mpeg2video");
    const Av<AVCodecContext> encoder{avcodec_alloc_context3(codec)};
    encoder->width = frame.width;
    encoder->height = frame.height;
    encoder->pix_fmt = AV_PIX_FMT_YUV420P;
    encoder->time_base = order.ntsc ? AVRational{1001, 30000} : AVRational{1, 25};
    encoder->framerate = av_inv_q(encoder->time_base);
    encoder->sample_aspect_ratio = av_div_q({16, 9}, {frame.width, frame.height});
    encoder->thread_count = 1;
    encoder->max_b_frames = 0;
    if (order.h264) {
        encoder->level = 30;
        av_opt_set(encoder->priv_data, "preset", "veryfast", 0);
        av_opt_set(encoder->priv_data, "tune", "zerolatency", 0);
        av_opt_set(encoder->priv_data, "profile", "main", 0);
        av_opt_set_int(encoder->priv_data, "aud", 1, 0);
        av_opt_set_int(encoder->priv_data, "qp", std::lround(14 + 6 * std::log2(coarseness)), 0);
    } else {
        encoder->flags |= AV_CODEC_FLAG_QSCALE | AV_CODEC_FLAG_LOW_DELAY;
        encoder->global_quality = frame.quality = coarseness * FF_QP2LAMBDA;
        encoder->rc_max_rate = 15'000'000;  // Those of Main profile at Main level.
        encoder->rc_buffer_size = 1'835'008;
        av_opt_set_int(encoder->priv_data, "intra_vlc", 1, 0);
    }
    const Av<AVPacket> packet{av_packet_alloc()};
    if (codec == nullptr || avcodec_open2(encoder.get(), codec, nullptr) < 0 ||
        avcodec_send_frame(encoder.get(), &frame) < 0 || avcodec_send_frame(encoder.get(), nullptr) < 0 ||
        avcodec_receive_packet(encoder.get(), packet.get()) < 0) {
        return Failure{std::string{"FFmpeg's library cannot encode "} + (order.h264 ? "H.264" : "MPEG-2")};
    }
    Bytes bytes{packet->data, packet->data + packet->size};
    Writer{bytes}.u32(order.h264 ? 0x10A
                                 : 0x1B7);  // The end of the sequence, at which a decoder shows a still picture.
    return bytes;
}

}  // namespace

Result<Bytes> encode_picture(const Canvas& canvas, const guide::RenderOrder& order) {
    constexpr int kFinest = 4;
    constexpr int kCoarsest = 31;
    const Av<AVFrame> frame = to_yuv(canvas);
    for (int coarseness = kFinest;;) {
        auto picture = encode_once(*frame, order, coarseness);
        if (!picture || picture->size() <= order.most_bytes || coarseness == kCoarsest) {
            return picture;
        }
        // The size falls about as the square root of the coarseness rises.
        const double excess = static_cast<double>(picture->size()) / std::max(1U, order.most_bytes);
        coarseness = static_cast<int>(std::min<double>(kCoarsest, std::ceil(coarseness * std::pow(excess, 1.9))));
    }
}

/// Light and dark logos both show on it.
static void lay_over_grey(std::span<std::uint8_t> pixels) {
    constexpr int kGrey = 0x50;
    constexpr std::size_t kAlpha = std::endian::native == std::endian::little ? 3 : 0;
    for (std::size_t at = 0; at < pixels.size(); at += 4) {
        const int alpha = pixels[at + kAlpha];
        for (std::uint8_t& value : pixels.subspan(at, 4)) {
            value = static_cast<std::uint8_t>((value * alpha + kGrey * (255 - alpha)) / 255);
        }
    }
}

Canvas fit_to_screen(const AVFrame& frame, int width, int height) {
    const double shape = (frame.sample_aspect_ratio.num > 0 ? av_q2d(frame.sample_aspect_ratio) : 1) * frame.width /
                         frame.height / (16.0 / 9);
    const int own_width = std::max(16, static_cast<int>(std::lround(width * std::min(1.0, shape) / 16)) * 16);
    const int own_height = std::max(2, static_cast<int>(std::lround(height / std::max(1.0, shape) / 2)) * 2);
    Canvas canvas = make_canvas(width, height);
    const Av<SwsContext> scaler{sws_getContext(frame.width, frame.height, static_cast<AVPixelFormat>(frame.format),
                                               std::min(width, own_width), own_height, AV_PIX_FMT_RGB32,
                                               SWS_BICUBIC | SWS_FULL_CHR_H_INT, nullptr, nullptr, nullptr)};
    const std::array<int, 4> strides{cairo_image_surface_get_stride(canvas.get())};
    const std::array<std::uint8_t*, 4> planes{cairo_image_surface_get_data(canvas.get()) +
                                              std::ptrdiff_t{height - own_height} / 2 * strides[0] +
                                              std::max(0, width - own_width) / 16 * 32L};
    if (scaler) {
        sws_scale(scaler.get(), frame.data, frame.linesize, 0, frame.height, planes.data(), strides.data());
        for (std::ptrdiff_t row = 0; row < own_height; ++row) {
            lay_over_grey({planes[0] + row * strides[0], static_cast<std::size_t>(std::min(width, own_width)) * 4});
        }
    }
    return canvas;
}

Result<Canvas> decode_picture(const guide::RenderOrder& order) {
    const Av<AVCodecContext> decoder{
        avcodec_alloc_context3(avcodec_find_decoder(order.h264 ? AV_CODEC_ID_H264 : AV_CODEC_ID_MPEG2VIDEO))};
    const Av<AVPacket> packet{av_packet_alloc()};
    const Av<AVFrame> frame{av_frame_alloc()};
    decoder->max_pixels = 1920L * 1088;
    if (av_new_packet(packet.get(), static_cast<int>(order.data.size())) == 0) {
        std::copy(order.data.begin(), order.data.end(), packet->data);
    }
    if (avcodec_open2(decoder.get(), nullptr, nullptr) < 0 || avcodec_send_packet(decoder.get(), packet.get()) < 0 ||
        avcodec_send_packet(decoder.get(), nullptr) < 0 || avcodec_receive_frame(decoder.get(), frame.get()) < 0) {
        return Failure{"the picture cannot be decoded"};
    }
    return fit_to_screen(*frame, std::max(16, (frame->height * 16 / 9 + 8) / 16 * 16), frame->height);
}

}  // namespace headroom::render
