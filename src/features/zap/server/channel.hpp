#pragma once

#include <headroom/tuner.hpp>

#include "features/zap/server/cache.hpp"
#include "features/zap/settings.hpp"

namespace headroom::zap {

/// The ways in which a receiver may be served. The first three are those of TuneMode.
enum class Mode : std::uint8_t { burst, low_rate, two_step, telecom, http };
inline constexpr std::array<std::string_view, 5> kModeNames{"burst", "low-rate", "two-step", "telecom", "http"};

struct ModeTally {
    std::uint64_t changes = 0;
    std::uint64_t pictures = 0;  ///< Changes that got as far as a whole first picture.
    Duration until_pictures{};   ///< From the request until that was sent, for all of them together.
    std::uint64_t bytes = 0;
};

struct ChannelTally {
    std::array<ModeTally, kModeNames.size()> modes;
    std::uint64_t refused = 0;
    std::uint64_t fell_back = 0;
    std::uint64_t timed_out = 0;
    std::uint64_t slow_readers = 0;
    std::uint64_t repaired = 0;  ///< These three count datagrams.
    std::uint64_t unrepaired = 0;
    std::uint64_t missed = 0;  ///< They came while the server was too far behind to cache them.

    ModeTally& of(Mode mode) { return modes.at(static_cast<std::size_t>(mode)); }
};

struct Channel {
    explicit Channel(ZapChannel settings, Instant now) : config{std::move(settings)}, since{now} {}

    /// The SSRCs by which receivers may ask for it and for its copy. They go by its name, so they outlive the
    /// stream's own, and tell apart the channels of one port.
    std::uint32_t alias() const;
    std::uint32_t copy_ssrc() const { return alias() + 1; }

    /// Why there is nothing to start a receiver with; empty if there is.
    std::string fault() const;
    std::string copy_fault(Instant now) const;
    double copy_bitrate() const;

    ZapChannel config;
    Instant since;
    Cache cache;
    Cache copy;
    std::string encoder_fault;
    ChannelTally tally;
    bool removed = false;
};

/// RFC 6285, section 8. `server` is the host that receivers are to ask.
std::string describe(const Channel& channel, const ZapSettings& zap, const std::string& server);

}  // namespace headroom::zap
