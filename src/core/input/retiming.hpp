#pragma once

#include <bitset>
#include <string_view>
#include <vector>

#include "core/input/clock_selector.hpp"

namespace headroom::mux {

/// How the programmes on one clock are re-timed.
struct Retiming {
    ClockSelector::Fault clock_fault = ClockSelector::Fault::none;
    std::bitset<4> frame_faults;  ///< By Retimer::Fault.
    bool wants_look_ahead = false;
    Duration clock_lag{};

    /// Why, as the status names it; empty if they are not.
    std::vector<std::string_view> reasons() const {
        constexpr std::array<std::string_view, 4> kOfClock{"", "pcr_missing", "pcr_erratic", "pcr_unrelated"};
        constexpr std::array<std::string_view, 4> kOfFrames{"video_late", "video_early", "audio_late", "audio_early"};
        std::vector<std::string_view> found;
        if (clock_fault != ClockSelector::Fault::none) {
            found.push_back(kOfClock[static_cast<std::size_t>(clock_fault)]);
        }
        for (std::size_t at = 0; at < kOfFrames.size(); ++at) {
            if (frame_faults[at]) {
                found.push_back(kOfFrames[at]);
            }
        }
        return found;
    }
};

}  // namespace headroom::mux
