#pragma once

#include "features/vod/content/index.hpp"
#include "runtime/run.hpp"

namespace headroom::vod {

struct Preparation {
    Address source;
    std::filesystem::path target;
    std::optional<unsigned> null_every;  ///< In place of the three below.
    std::int64_t reserve = 0;
    std::optional<std::int64_t> bitrate;  ///< Of the result. Without it, the source is read several times.
    std::optional<std::uint16_t> program;
};

/// Makes stored content and its index, in constant memory. A failure leaves the target as it was.
Result<Summary> prepare(const Preparation& job, const runtime::RunOptions& options);

/// Makes the index of a file as it is.
Result<Summary> reindex(const std::filesystem::path& file, const runtime::RunOptions& options);

}  // namespace headroom::vod
