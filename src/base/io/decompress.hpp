#pragma once

#include "base/result.hpp"
#include "headroom/packet.hpp"

namespace headroom::io {

/// Unpacks bytes that are compressed by gzip, xz, bzip2 or zstd. The result is empty if they are not. A failure follows
/// a subject, as in "is damaged".
Result<std::optional<Bytes>> decompress(ByteView bytes, std::size_t largest);

}  // namespace headroom::io
