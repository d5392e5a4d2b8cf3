#pragma once

#include "headroom/packet.hpp"

namespace headroom::mux {

/// The latest sections of one kind from an input, such as those of its guide. They are numbered as they come, and each
/// reader keeps its own place.
class RecentSections {
public:
    struct Entry {
        Pid pid;
        Bytes section;
    };

    explicit RecentSections(std::size_t kept) : entries_{kept} {}

    void push(Pid pid, ByteView section) {
        Entry& entry = entries_[count_++ % entries_.size()];
        entry.pid = pid;
        entry.section.assign(section.begin(), section.end());
    }

    std::uint64_t first() const { return count_ - std::min<std::uint64_t>(count_, entries_.size()); }
    std::uint64_t end() const { return count_; }
    const Entry& operator[](std::uint64_t serial) const { return entries_[serial % entries_.size()]; }

private:
    std::vector<Entry> entries_;
    std::uint64_t count_ = 0;
};

}  // namespace headroom::mux
