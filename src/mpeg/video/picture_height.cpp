#include "mpeg/video/picture_height.hpp"

#include "base/bytes/bits.hpp"
#include "mpeg/video/codec.hpp"

namespace headroom::video {

namespace {

unsigned exp_golomb(Bits& bits) {
    unsigned zeros = 0;
    while (zeros < 31 && bits.take(1) == 0) {
        ++zeros;
    }
    return (1U << zeros) - 1 + bits.take(zeros);
}

void skip_scaling_list(Bits& bits, unsigned size) {
    unsigned scale = 8;
    for (unsigned at = 0; at < size && scale != 0; ++at) {
        const unsigned code = exp_golomb(bits);
        scale = (code % 2 == 1 ? scale + (code + 1) / 2 : scale - code / 2) % 256;
    }
}

void skip_high_profile_fields(Bits& bits) {
    const bool is_444 = exp_golomb(bits) == 3;
    bits.skip(is_444 ? 1 : 0);
    exp_golomb(bits);
    exp_golomb(bits);
    bits.skip(1);
    const unsigned lists = bits.take(1) == 0 ? 0 : is_444 ? 12 : 8;
    for (unsigned list = 0; list < lists; ++list) {
        skip_scaling_list(bits, bits.take(1) == 0 ? 0 : list < 6 ? 16 : 64);
    }
}

void skip_picture_order(Bits& bits) {
    const unsigned type = exp_golomb(bits);
    if (type == 0) {
        exp_golomb(bits);
    } else if (type == 1) {
        bits.skip(1);
        exp_golomb(bits);
        exp_golomb(bits);
        for (unsigned count = exp_golomb(bits); count > 0 && bits.ok(); --count) {
            exp_golomb(bits);
        }
    }
}

std::optional<unsigned> height_in(ByteView parameters) {
    Bytes plain;  // Without the bytes that prevent start codes.
    for (std::size_t at = 0; at < parameters.size(); ++at) {
        if (at < 2 || parameters[at] != 3 || parameters[at - 1] != 0 || parameters[at - 2] != 0) {
            plain.push_back(parameters[at]);
        }
    }
    Bits bits{plain};
    const unsigned profile = bits.take(8);
    bits.skip(16);
    exp_golomb(bits);
    if (profile != 66 && profile != 77 && profile != 88) {
        skip_high_profile_fields(bits);
    }
    exp_golomb(bits);
    skip_picture_order(bits);
    exp_golomb(bits);
    bits.skip(1);
    exp_golomb(bits);
    const unsigned rows = exp_golomb(bits) + 1;
    const unsigned height = rows * (bits.take(1) == 1 ? 16 : 32);
    return bits.ok() ? std::optional{height} : std::nullopt;
}

}  // namespace

std::optional<unsigned> h264_picture_height(ByteView stream) {
    constexpr unsigned kSequenceParameterSet = 7;
    for (std::size_t at = 3; at < stream.size(); ++at) {
        if (stream[at - 1] == 1 && stream[at - 2] == 0 && stream[at - 3] == 0 &&
            unit_type(Codec::h264, stream[at]) == kSequenceParameterSet) {
            return height_in(stream.subspan(at + 1));
        }
    }
    return std::nullopt;
}

}  // namespace headroom::video
