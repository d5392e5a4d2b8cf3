#pragma once

#include <memory>
#include <vector>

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
    using SharedEntry = std::shared_ptr<const Entry>;

    explicit RecentSections(std::size_t kept) : kept_{kept} {}

    void push(Pid pid, ByteView section) {
        push(std::make_shared<Entry>(Entry{pid, {section.begin(), section.end()}}));
    }

    std::uint64_t first() const { return count_ - entries_.size(); }
    std::uint64_t end() const { return count_; }
    const Entry& operator[](std::uint64_t serial) const { return *entries_[serial % kept_]; }

    /// Appends those that it still has from that number on.
    void describe(std::uint64_t from, std::vector<SharedEntry>& tail) const {
        for (std::uint64_t serial = std::max(from, first()); serial < end(); ++serial) {
            tail.push_back(entries_[serial % kept_]);
        }
    }
    /// Takes the entries out of the tail.
    void follow(std::vector<SharedEntry>& tail) {
        for (SharedEntry& entry : tail) {
            push(std::move(entry));
        }
        tail.clear();
    }

private:
    void push(SharedEntry entry) {
        entries_.resize(std::min<std::uint64_t>(count_ + 1, kept_));
        entries_[count_++ % kept_] = std::move(entry);
    }

    std::size_t kept_;
    std::vector<SharedEntry> entries_;
    std::uint64_t count_ = 0;
};

/// The sections of an input that are passed on one by one, and not gathered into tables.
struct RelayedSections {
    RecentSections guide{512};
    RecentSections cable_alerts{16};  ///< SCTE 18.
};

}  // namespace headroom::mux
