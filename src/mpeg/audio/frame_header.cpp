#include "mpeg/audio/frame_header.hpp"

#include "base/bytes/bits.hpp"

namespace headroom::audio {
namespace {

using Outcome = FrameHeader::Outcome;

// ISO/IEC 13818-1, 2.4.2.3; ETSI TS 101 154, 4.1.8.20; ATSC A/52, annexes A and G.
constexpr std::uint16_t kMpegBuffer = 3584;
constexpr std::uint16_t kSurroundAacBuffer = 8976;
constexpr std::uint16_t kDvbAc3Buffer = 5696;
constexpr std::uint16_t kAtscAc3Buffer = 2592;
constexpr std::uint16_t kEac3Buffer = 12896;
constexpr std::int64_t kLeak = 2'000'000;
constexpr std::int64_t kSurroundAacLeak = 5'529'600;

constexpr std::array<unsigned, 13> kAacRates{96000, 88200, 64000, 48000, 44100, 32000, 24000,
                                             22050, 16000, 12000, 11025, 8000,  7350};

Ticks duration_of(unsigned samples, unsigned rate) {
    return Ticks{Ticks::period::den * samples / rate};
}

/// A channel configuration of zero leaves the channels to the payload, and is used for more than two.
Format aac_format(unsigned frames, unsigned rate, unsigned channels) {
    const bool is_surround = channels != 1 && channels != 2;
    const std::uint16_t buffer = is_surround ? kSurroundAacBuffer : kMpegBuffer;
    return {duration_of(1024 * frames, rate), {buffer, buffer}, is_surround ? kSurroundAacLeak : kLeak};
}

/// ISO/IEC 13818-7, 6.2, from the protection bit on.
FrameHeader read_adts(Bits& bits) {
    bits.skip(3);
    const unsigned rate = bits.take(4);
    bits.skip(1);
    const unsigned channels = bits.take(3);
    bits.skip(4);
    const unsigned size = bits.take(13);
    bits.skip(11);
    const unsigned frames = bits.take(2) + 1;
    if (rate >= kAacRates.size() || size < 7) {
        return {};
    }
    return {Outcome::valid, size, false, aac_format(frames, kAacRates[rate], channels)};
}

/// ISO/IEC 11172-3 and 13818-3, 2.4.1.3, from the protection bit on. The free format has no size to read.
FrameHeader read_mpeg(Bits& bits, bool is_mpeg1, unsigned layer) {
    constexpr std::array<std::array<std::uint16_t, 14>, 5> kKilobits{{
        {32, 64, 96, 128, 160, 192, 224, 256, 288, 320, 352, 384, 416, 448},
        {32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384},
        {32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320},
        {32, 48, 56, 64, 80, 96, 112, 128, 144, 160, 176, 192, 224, 256},  // These two are for the halved rates.
        {8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160},
    }};
    bits.skip(1);
    const unsigned bitrate_code = bits.take(4);
    const unsigned rate_code = bits.take(2);
    const unsigned padding = bits.take(1);
    if (bitrate_code == 0 || bitrate_code == 15 || rate_code == 3) {
        return {};
    }
    const unsigned bitrate = 1000U * kKilobits[is_mpeg1 ? layer - 1 : std::min(layer + 2, 4U)][bitrate_code - 1];
    const unsigned rate = std::array{44100U, 48000U, 32000U}[rate_code] / (is_mpeg1 ? 1 : 2);
    const unsigned samples = std::array{384U, 1152U, is_mpeg1 ? 1152U : 576U}[layer - 1];
    const std::size_t slot = layer == 1 ? 4 : 1;
    return {Outcome::valid,
            (samples / 8 / slot * bitrate / rate + padding) * slot,
            false,
            {duration_of(samples, rate), {kMpegBuffer, kMpegBuffer}, kLeak}};
}

FrameHeader read_mpeg_or_adts(Bits& bits) {
    if (bits.take(12) != 0xFFF) {
        return {};
    }
    const bool is_mpeg1 = bits.take(1) == 1;
    const unsigned layer_code = bits.take(2);
    return layer_code == 0 ? read_adts(bits) : read_mpeg(bits, is_mpeg1, 4 - layer_code);
}

/// The AudioSyncStream of ISO/IEC 14496-3, 1.7.2 and 1.7.3.
FrameHeader read_latm(Bits& bits, const Format& last) {
    if (bits.take(11) != 0x2B7) {
        return {};
    }
    const std::size_t size = 3 + bits.take(13);
    if (size == 3) {
        return {};
    }
    if (bits.take(1) == 1) {  // useSameStreamMux
        return {Outcome::valid, size, false, last};
    }
    const auto skip_value = [&] { bits.skip(std::size_t{8} * (bits.take(2) + 1)); };
    const bool is_version_1 = bits.take(1) == 1;
    if (is_version_1) {
        if (bits.take(1) == 1) {
            return {};
        }
        skip_value();  // taraBufferFullness
    }
    bits.skip(1);
    const unsigned frames = bits.take(6) + 1;
    bits.skip(7);
    if (is_version_1) {
        skip_value();  // ascLen
    }
    bits.skip(bits.take(5) == 31 ? 6 : 0);  // audioObjectType
    const unsigned rate = bits.take(4);     // That of the core, also where SBR doubles it.
    const unsigned channels = bits.take(4);
    if (rate >= kAacRates.size()) {
        return {};
    }
    return {Outcome::valid, size, false, aac_format(frames, kAacRates[rate], channels)};
}

/// ATSC A/52, 5.3.1 and E.1.2.2.
FrameHeader read_dolby(Bits& bits) {
    constexpr std::array<unsigned, 19> kKilobits{32,  40,  48,  56,  64,  80,  96,  112, 128, 160,
                                                 192, 224, 256, 320, 384, 448, 512, 576, 640};
    constexpr std::array<unsigned, 3> kRates{48000, 44100, 32000};
    if (bits.take(16) != 0x0B77) {
        return {};
    }
    const unsigned stream_type = bits.take(2);  // These three are a CRC in AC-3.
    const unsigned substream = bits.take(3);
    const std::size_t words = bits.take(11) + 1;
    const unsigned rate_code = bits.take(2);
    const unsigned size_code = bits.take(6);
    const unsigned version = bits.take(5);
    if (version <= 10) {
        if (rate_code == 3 || size_code / 2 >= kKilobits.size()) {
            return {};
        }
        const std::size_t ac3_words =
            kKilobits[size_code / 2] * 96'000 / kRates[rate_code] + (rate_code == 1 ? size_code % 2 : 0);
        return {Outcome::valid,
                2 * ac3_words,
                false,
                {duration_of(1536, kRates[rate_code]), {kDvbAc3Buffer, kAtscAc3Buffer}, kLeak}};
    }
    const unsigned blocks_code = size_code >> 4U;
    if (version > 16 || stream_type == 3 || words < 3 || (rate_code == 3 && blocks_code == 3)) {
        return {};
    }
    const Ticks duration = rate_code == 3
                               ? duration_of(1536, kRates[blocks_code] / 2)
                               : duration_of(std::array{256U, 512U, 768U, 1536U}[blocks_code], kRates[rate_code]);
    return {
        Outcome::valid, 2 * words, stream_type == 1 || substream != 0, {duration, {kEac3Buffer, kEac3Buffer}, kLeak}};
}

}  // namespace

std::optional<Syntax> syntax_of(std::string_view coding) {
    if (coding == "MPEG-1 audio" || coding == "MPEG-2 audio" || coding == "AAC") {
        return Syntax::mpeg_or_adts;
    }
    if (coding == "AC-3" || coding == "E-AC-3") {
        return Syntax::dolby;
    }
    return coding == "AAC LATM" ? std::optional{Syntax::latm} : std::nullopt;
}

FrameHeader read_frame_header(Syntax syntax, ByteView bytes, const Format& last) {
    Bits bits{bytes.first(std::min(bytes.size(), kLongestHeader))};
    const FrameHeader header = syntax == Syntax::dolby  ? read_dolby(bits)
                               : syntax == Syntax::latm ? read_latm(bits, last)
                                                        : read_mpeg_or_adts(bits);
    if (!bits.ok()) {
        return {bytes.size() < kLongestHeader ? Outcome::cut_off : Outcome::invalid};
    }
    return header;
}

}  // namespace headroom::audio
