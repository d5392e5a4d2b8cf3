#pragma once

#include "base/ring.hpp"
#include "core/input/packet_store.hpp"

namespace headroom::mux {

inline constexpr Duration kLongestPcrInterval = std::chrono::milliseconds{100};  // ISO/IEC 13818-1, 2.7.2.

/// How a programme whose frames come too late is re-timed. Its clock runs behind the source's by the larger of the
/// two times. The late kind of frames is sent that much earlier on that clock, and all else keeps its place on it.
struct Advance {
    using Time = std::chrono::duration<std::uint16_t, std::milli>;

    Time video{};
    Time audio{};

    Duration clock_lag() const { return std::max(video, audio); }
    bool operator==(const Advance&) const = default;
};

/// A packet whose time is known. On a programme's clock it holds a PCR, or the DTS that stands in for one.
struct Mark {
    Index index = 0;
    Instant time;  ///< Free of jitter, and without any latency.
    Instant arrival;
    Pcr pcr;
    double drift = 0;       ///< From here on, a second of the programme lasts 1 + drift of ours.
    bool new_base = false;  ///< The line from the mark before says nothing about the packets between.
    bool relocked = false;  ///< A new base that follows an old one.
    bool from_dts = false;
    std::uint8_t base = 0;  ///< Changes with each new base.
    Advance advance;

    /// What the programme's clock reads at a time near this mark, as it is sent.
    Pcr pcr_at(Instant when) const;
};

/// Marks in order of index and of time.
class Timeline {
public:
    /// What another timeline needs to become the same. The marks themselves travel apart from it.
    struct Tail {
        std::uint64_t clearings = 0;
        std::uint64_t added = 0;
        std::size_t count = 0;
    };

    bool empty() const { return marks_.empty(); }
    const Mark& front() const { return marks_.front(); }
    const Mark& back() const { return marks_.back(); }
    Mark& back() { return marks_.back(); }

    /// The first mark at or after the index, or null.
    const Mark* next(Index index) const;
    /// The last mark at or before the index, or else the first. There must be a mark.
    const Mark& in_force_at(Index index) const;
    /// These two follow the straight lines between marks, and stop at the ends. There must be a mark.
    Instant time_at(Index index) const;
    Index first_index_from(Instant time) const;

    void add(const Mark& mark) {
        marks_.push_back(mark);
        ++added_;
    }
    /// Sets it in every mark of the last time base.
    void set_advance(Advance advance);
    /// Keeps the last mark before the index.
    void forget_before(Index index);
    void clear() {
        marks_.clear();
        ++clearings_;
    }
    std::uint64_t clearings() const { return clearings_; }
    /// How many marks it has ever had.
    std::uint64_t added() const { return added_; }
    /// How many of its marks are at or after the index.
    std::size_t count_from(Index index) const;

    /// Appends that many new marks to `marks`, after the one before them, which may have changed.
    Tail describe(std::uint64_t new_marks, std::vector<Mark>& marks) const;
    /// Takes its marks off the front of `marks`.
    void follow(const Tail& tail, std::span<const Mark>& marks);

private:
    template <typename IsBefore>
    std::size_t count_before(const IsBefore& is_before) const;

    Ring<Mark> marks_;
    std::uint64_t clearings_ = 0;
    std::uint64_t added_ = 0;
};

}  // namespace headroom::mux
