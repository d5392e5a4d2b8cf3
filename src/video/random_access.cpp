#include "video/random_access.hpp"

#include "ts/pes.hpp"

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
        if (data[at] == 0 && data[at + 1] == 0 && data[at + 2] == 1 &&
            starts_sequence(codec, unit_type(codec, data[at + 3]))) {
            return true;
        }
    }
    return false;
}

}  // namespace headroom::video
