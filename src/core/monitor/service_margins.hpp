#pragma once

#include "core/monitor/analyzer.hpp"

namespace headroom::monitor {

/// What the decoder model has found in the components of one service.
struct ServiceMargins {
    struct Component {
        Pid pid;
        Duration least{};
        std::optional<Duration> recent;  ///< See Margins.
    };

    std::vector<Component> components;  ///< Those that have had a frame.
    std::uint64_t late_frames = 0;

    void add(const Analyzer& analyzer, Pid pid, Instant now);
};

/// The numbers of the programmes that have had a late frame since that time.
std::vector<std::uint16_t> programs_late_since(const Analyzer& analyzer, Instant time);

}  // namespace headroom::monitor
