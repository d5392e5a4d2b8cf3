#pragma once

#include <string_view>

#include "headroom/packet.hpp"

namespace headroom::audio {

/// Frames are found by their sync word. MPEG audio and ADTS share one, as do AC-3 and E-AC-3.
enum class Syntax { mpeg_or_adts, latm, dolby };

/// By the name of a tables::Coding. Nothing for audio whose frames Headroom does not read.
std::optional<Syntax> syntax_of(std::string_view coding);

/// The first byte of every frame.
constexpr std::uint8_t sync_byte(Syntax syntax) {
    return std::array<std::uint8_t, 3>{0xFF, 0x56, 0x0B}[static_cast<std::size_t>(syntax)];
}

/// What the decoder model needs to know of a stream.
struct Format {
    Ticks frame_duration{};                       ///< Zero if it is not known yet.
    std::array<std::uint16_t, 2> buffer_sizes{};  ///< In bytes, for each kind of Receivers.
    std::int64_t leak_rate = 0;                   ///< Of the transport buffer.
};

struct FrameHeader {
    enum class Outcome { valid, invalid, cut_off };

    Outcome outcome = Outcome::invalid;
    std::size_t size = 0;       ///< Of the whole frame.
    bool is_substream = false;  ///< It is decoded together with the frame before it.
    Format format;
};

/// This many bytes hold every header.
inline constexpr std::size_t kLongestHeader = 20;

/// Reads the header that `bytes` start with. `last` is the format so far, which LATM repeats only now and then.
FrameHeader read_frame_header(Syntax syntax, ByteView bytes, const Format& last);

}  // namespace headroom::audio
