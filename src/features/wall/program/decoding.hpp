#pragma once

#include <memory>

extern "C" {
#include <libavcodec/avcodec.h>
}

#include "features/wall/sample.hpp"

namespace headroom::wall {

struct Releaser {
    void operator()(AVCodecContext* context) const { avcodec_free_context(&context); }
    void operator()(AVCodecParserContext* parser) const { av_parser_close(parser); }
    void operator()(AVFrame* frame) const { av_frame_free(&frame); }
    void operator()(AVPacket* packet) const { av_packet_free(&packet); }
};

template <typename T>
using Held = std::unique_ptr<T, Releaser>;

/// Null if FFmpeg has no such decoder.
inline Held<AVCodecContext> open_decoder(const std::string& name) {
    constexpr std::int64_t kMostPixels = 8192LL * 4320;
    const AVCodec* codec = avcodec_find_decoder_by_name(name.c_str());
    Held<AVCodecContext> context{codec != nullptr ? avcodec_alloc_context3(codec) : nullptr};
    if (!context) {
        return nullptr;
    }
    context->max_pixels = kMostPixels;
    context->skip_loop_filter = AVDISCARD_ALL;
    context->flags2 |= AV_CODEC_FLAG2_SHOW_ALL;  // The intra picture of an open GOP is no key frame.
    return avcodec_open2(context.get(), codec, nullptr) == 0 ? std::move(context) : nullptr;
}

/// False if the decoder refuses them.
inline bool send_bytes(AVCodecContext& decoder, ByteView bytes) {
    const Held<AVPacket> packet{av_packet_alloc()};
    if (!packet || av_new_packet(packet.get(), static_cast<int>(bytes.size())) != 0) {
        return false;
    }
    std::ranges::copy(bytes, packet->data);
    return avcodec_send_packet(&decoder, packet.get()) == 0;
}

/// Sets `jpeg` and `brightness`, if it can.
void look_at_picture(const Excerpt& excerpt, Look& look);
std::optional<int> level_of(const Excerpt& excerpt);

}  // namespace headroom::wall
