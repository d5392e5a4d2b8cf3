#pragma once

#include "base/result.hpp"
#include "features/zap/server/transfer.hpp"

namespace headroom::zap {

/// What a channel can give for a request as it stands now, or why it can give nothing.
Result<Grant, rtp::Response> grant_for(const Channel& channel, Mode mode, const rtp::Request& request, Instant now);

}  // namespace headroom::zap
