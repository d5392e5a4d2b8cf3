#pragma once

#include "base/result.hpp"
#include "headroom/packet.hpp"

namespace headroom {

constexpr bool is_gzipped(ByteView bytes) {
    return bytes.size() >= 2 && bytes[0] == 0x1F && bytes[1] == 0x8B;
}

/// The same bytes always give the same result. Nothing unless that is smaller.
std::optional<Bytes> gzip(ByteView bytes);

/// A failure follows a subject, as in "is damaged".
Result<Bytes> gunzip(ByteView packed, std::size_t largest);

}  // namespace headroom
