#include "mpeg/video/random_access.hpp"

#include "mpeg/pes.hpp"

namespace headroom::video {
namespace {

bool starts_sequence(Codec codec, unsigned type) {
    switch (codec) {
        case Codec::mpeg2:
            return type == 0xB3;
        case Codec::h264:
            return type == 5 || type == 7;  // IDR slice, SPS
        case Codec::hevc:
            return (type >= 16 && type <= 21) || type == 32 || type == 33;  // IRAP slices, VPS, SPS
        default:
            return false;
    }
}

/// A picture header, or a slice of a picture that is no random access point. What starts a sequence comes before it.
bool starts_other_picture(Codec codec, unsigned type) {
    return (codec == Codec::mpeg2 && type == 0) || (codec == Codec::h264 && type == 1) ||
           (codec == Codec::hevc && type <= 9);
}

}  // namespace

bool is_random_access_point(const Packet& packet, Codec codec) {
    if (packet.unit_start() && packet.random_access()) {
        return true;
    }
    const auto header = read_pes_header(packet);
    if (!header) {
        return false;
    }
    const ByteView data = packet.payload();
    for (std::size_t at = header->size; at + 3 < data.size(); ++at) {
        if (data[at] == 0 && data[at + 1] == 0 && data[at + 2] == 1) {
            const unsigned type = unit_type(codec, data[at + 3]);
            if (starts_sequence(codec, type) || starts_other_picture(codec, type)) {
                return starts_sequence(codec, type);
            }
        }
    }
    return false;
}

}  // namespace headroom::video
