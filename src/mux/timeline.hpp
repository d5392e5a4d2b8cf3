#pragma once

#include "mux/packet_store.hpp"
#include "ts/ring.hpp"

namespace headroom::mux {

/// A packet whose time is known. On a programme's clock it is one that holds a PCR.
struct Mark {
    Index index = 0;
    Instant time;  ///< Free of jitter, and without any latency.
    Instant arrival;
    Pcr pcr;
    double drift = 0;       ///< From here on, a second of the programme lasts 1 + drift of ours.
    bool new_base = false;  ///< The line from the mark before says nothing about the packets between.
    bool relocked = false;  ///< A new base that follows an old one.

    /// What the programme's clock reads at a time near this mark.
    Pcr pcr_at(Instant when) const;
};

/// Marks in order of index and of time.
class Timeline {
public:
    bool empty() const { return marks_.empty(); }
    const Mark& front() const { return marks_.front(); }
    const Mark& back() const { return marks_.back(); }
    Mark& back() { return marks_.back(); }

    /// The first mark at or after the index, or null.
    const Mark* next(Index index) const;
    /// These two follow the straight lines between marks, and stop at the ends. There must be a mark.
    Instant time_at(Index index) const;
    Index first_index_from(Instant time) const;

    void add(const Mark& mark) { marks_.push_back(mark); }
    /// Keeps the last mark before the index.
    void forget_before(Index index);
    void clear() {
        marks_.clear();
        ++clearings_;
    }
    std::uint64_t clearings() const { return clearings_; }

private:
    template <typename IsBefore>
    std::size_t count_before(const IsBefore& is_before) const;

    Ring<Mark> marks_;
    std::uint64_t clearings_ = 0;
};

}  // namespace headroom::mux
