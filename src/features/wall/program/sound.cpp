#include <cmath>

#include "features/wall/program/decoding.hpp"

namespace headroom::wall {
namespace {

constexpr double kQuietestDb = -99;

/// Of all channels together.
struct Power {
    double sum = 0;
    std::size_t count = 0;

    template <typename Value>
    void add(const std::uint8_t* plane, std::size_t size, double full_scale) {
        for (const Value value : std::span{reinterpret_cast<const Value*>(plane), size}) {
            sum += std::pow(static_cast<double>(value) / full_scale, 2);
        }
        count += size;
    }

    /// The decoders that are used give floats or 16 bits, a plane for each channel.
    void add(const AVFrame& frame) {
        for (int channel = 0; channel < frame.ch_layout.nb_channels; ++channel) {
            if (frame.format == AV_SAMPLE_FMT_FLTP) {
                add<float>(frame.extended_data[channel], frame.nb_samples, 1);
            } else if (frame.format == AV_SAMPLE_FMT_S16P) {
                add<std::int16_t>(frame.extended_data[channel], frame.nb_samples, 32768);
            }
        }
    }
};

}  // namespace

std::optional<int> level_of(const Excerpt& excerpt) {
    const auto decoder = excerpt.bytes.empty() ? nullptr : open_decoder(excerpt.decoder);
    const Held<AVCodecParserContext> parser{decoder ? av_parser_init(decoder->codec_id) : nullptr};
    const Held<AVFrame> frame{av_frame_alloc()};
    if (!parser || !frame) {
        return std::nullopt;
    }
    Bytes padded = excerpt.bytes;
    padded.resize(padded.size() + AV_INPUT_BUFFER_PADDING_SIZE);
    Power power;
    for (ByteView rest = ByteView{padded}.first(excerpt.bytes.size()); !rest.empty();) {
        std::uint8_t* whole = nullptr;
        int size = 0;
        const int used = av_parser_parse2(parser.get(), decoder.get(), &whole, &size, rest.data(),
                                          static_cast<int>(rest.size()), AV_NOPTS_VALUE, AV_NOPTS_VALUE, 0);
        if (used <= 0 && size == 0) {
            break;
        }
        rest = rest.subspan(std::max(used, 0));
        if (size > 0 && send_bytes(*decoder, {whole, static_cast<std::size_t>(size)})) {
            while (avcodec_receive_frame(decoder.get(), frame.get()) == 0) {
                power.add(*frame);
            }
        }
    }
    if (power.count == 0 || std::isnan(power.sum)) {
        return std::nullopt;
    }
    return static_cast<int>(
        std::lround(std::clamp(10 * std::log10(power.sum / static_cast<double>(power.count)), kQuietestDb, 0.0)));
}

}  // namespace headroom::wall
