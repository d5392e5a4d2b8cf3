#pragma once

#include <array>

#include "headroom/time.hpp"

namespace headroom {

/// The low 32 bits of a PTS or DTS. They tell times apart that are up to six hours from each other.
class TimeStamp {
public:
    using Step = std::chrono::duration<std::int64_t, std::ratio<1, 90'000>>;

    constexpr TimeStamp() = default;
    constexpr explicit TimeStamp(Pcr time) : value_{static_cast<std::uint32_t>(time.ticks().count() / 300)} {}

    constexpr Step operator-(TimeStamp from) const { return Step{static_cast<std::int32_t>(value_ - from.value_)}; }
    constexpr bool operator==(const TimeStamp&) const = default;

private:
    std::uint32_t value_ = 0;
};

/// DVB and ATSC give AC-3 decoders buffers of different sizes.
enum class Receivers : std::uint8_t { dvb, atsc };

/// When a packet of video or audio may reach a decoder, on its programme's clock (ISO/IEC 13818-1, 2.4.2).
struct DecoderWindow {
    /// Steps of 0.18 ms, up to 11 s.
    using Lead = std::chrono::duration<std::uint16_t, std::ratio<16, 90'000>>;

    TimeStamp deadline;           ///< When the frame that holds its first byte is decoded.
    std::array<Lead, 2> leads{};  ///< How long before that the decoder may have it, for each kind of Receivers.

    constexpr Duration lead(Receivers receivers) const { return leads[static_cast<std::size_t>(receivers)]; }
};

}  // namespace headroom
