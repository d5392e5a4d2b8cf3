#pragma once

#include "headroom/packet.hpp"

namespace headroom::mux {

/// The latest sections of an input's programme guide, in either standard. They are numbered as they come, and each
/// reader keeps its own place.
class GuideSections {
public:
    struct Entry {
        Pid pid;
        Bytes section;
    };

    void push(Pid pid, ByteView section) {
        Entry& entry = entries_[count_++ % kKept];
        entry.pid = pid;
        entry.section.assign(section.begin(), section.end());
    }

    std::uint64_t first() const { return count_ - std::min<std::uint64_t>(count_, kKept); }
    std::uint64_t end() const { return count_; }
    const Entry& operator[](std::uint64_t serial) const { return entries_[serial % kKept]; }

private:
    static constexpr std::size_t kKept = 512;

    std::vector<Entry> entries_{kKept};
    std::uint64_t count_ = 0;
};

}  // namespace headroom::mux
