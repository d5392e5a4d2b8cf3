#pragma once

#include "base/result.hpp"
#include "core/stage/stage_data.hpp"
#include "features/assets/stage/asset.hpp"

namespace headroom::assets {

/// Assets as transport streams.

/// Every PID becomes a sub-stream, but for NULL packets, the PAT and the PMTs, which say how to signal the others.
Result<Asset> read_ready_stream(ByteView bytes);

/// One round behind a PAT and a PMT, which `read_ready_stream` turns into the same asset.
Bytes write_ready_stream(const Asset& asset);

}  // namespace headroom::assets
