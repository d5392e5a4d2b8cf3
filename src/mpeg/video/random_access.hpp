#pragma once

#include "headroom/packet.hpp"
#include "mpeg/video/codec.hpp"

namespace headroom::video {

/// Whether a decoder can start at this packet: it starts a PES packet, and is flagged as a random access point
/// or shows a sequence header, parameter set or key frame.
bool is_random_access_point(const Packet& packet, Codec codec);

}  // namespace headroom::video
