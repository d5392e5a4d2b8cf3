#pragma once

#include "headroom/packet.hpp"

namespace headroom::video {

/// The coded height in lines that an H.264 sequence parameter set (ITU-T H.264, 7.3.2.1.1) among these bytes gives.
/// Nothing if they hold none, or end too soon.
std::optional<unsigned> h264_picture_height(ByteView stream);

}  // namespace headroom::video
