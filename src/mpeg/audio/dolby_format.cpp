#include "mpeg/audio/dolby_format.hpp"

#include "base/bytes/bits.hpp"
#include "mpeg/audio/frame_header.hpp"

namespace headroom::audio {

std::optional<DolbyFormat> read_dolby_format(ByteView bytes) {
    constexpr unsigned kStereo = 2;
    const FrameHeader header = read_frame_header(Syntax::dolby, bytes, {});
    if (header.outcome != FrameHeader::Outcome::valid || header.is_substream || bytes.size() < 8) {
        return std::nullopt;
    }
    const auto field = [&](std::size_t at, unsigned width) {
        Bits bits{bytes};
        bits.skip(at);
        return static_cast<std::uint8_t>(bits.take(width));
    };
    DolbyFormat format{.sample_rate_code = field(32, 2), .bsid = field(40, 5)};
    format.acmod = field(format.is_enhanced() ? 36 : 48, 3);
    if (!format.is_enhanced()) {
        format.bit_rate_code = field(34, 5);
        format.bsmod = field(45, 3);
        format.surround_mode = format.acmod == kStereo ? field(51, 2) : 0;
    }
    return format;
}

}  // namespace headroom::audio
