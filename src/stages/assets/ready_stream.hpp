#pragma once

#include "mux/stage_data.hpp"
#include "ts/result.hpp"

namespace headroom::stages {

/// Assets as transport streams.

/// Every PID becomes a sub-stream, but for NULL packets, the PAT and the PMTs, which say how to signal the others.
Result<mux::Asset> read_ready_stream(ByteView bytes);

/// One round behind a PAT and a PMT, which `read_ready_stream` turns into the same asset.
Bytes write_ready_stream(const mux::Asset& asset);

}  // namespace headroom::stages
