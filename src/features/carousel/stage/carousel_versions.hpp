#pragma once

#include <map>
#include <set>

#include "core/plan/memory.hpp"
#include "headroom/packet.hpp"

namespace headroom::carousel {

/// The versions of a carousel's tables, by PID and by their places on it. They outlive a restart.
class CarouselVersions {
public:
    /// The places of a PID are first asked for in order. A version starts at 0, and rises whenever the digest changes.
    std::uint8_t of(Pid pid, std::size_t place, std::uint32_t digest) { return of(pid.value(), place, digest); }
    /// The same under a number beyond the PIDs.
    std::uint8_t of(std::size_t pid, std::size_t place, std::uint32_t digest);

    /// After a crash, a few later versions may have gone on air unrecorded, and the next change steps over them.
    void recall(const mux::Memory& memory, bool after_crash);
    bool remember(mux::Memory& memory);

private:
    struct Entry {
        std::uint32_t digest = 0;
        std::uint8_t version = 0;
        std::uint8_t step = 1;
    };

    std::map<std::size_t, std::vector<Entry>> entries_;
    std::set<std::size_t> unsaved_;
};

}  // namespace headroom::carousel
