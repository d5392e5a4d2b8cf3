#pragma once

#include "core/plan/selection.hpp"

namespace headroom::mux {

/// Whether Headroom scrambles such a component of a scrambled service. Subtitles, teletext, cues and sections stay
/// clear.
bool takes_scrambling(tables::Kind kind, std::uint8_t stream_type);

/// A PID is scrambled in one way or not at all. So where services share a component and differ in their `scramble`,
/// some get PIDs of their own. A service whose `scramble` stays the same is never the one that moves.
class ScrambledCopies {
public:
    /// Sets `is_set_apart` of those.
    void set_apart(std::vector<Selected>& selection);

    void recall(const Memory& values);
    Memory values() const;

private:
    struct Known {
        std::string with;
        bool is_set_apart = false;
    };

    std::map<std::string, Known> known_;  // By id.
};

}  // namespace headroom::mux
