#pragma once

#include <bit>

#include "headroom/packet.hpp"

namespace headroom::mux {

/// Tells which of up to 8,192 entries has the earliest time: a tournament tree whose keys hold the time and the
/// entry together, so that an update is a few comparisons without a branch.
class Earliest {
public:
    /// Makes `count` entries without a time. Times within a day of `now` are told apart.
    void reset(std::size_t count, Instant now) {
        origin_ = now - kReach;
        leaves_ = std::bit_ceil(count);
        keys_.assign(2 * leaves_, kNone);
        time_ = kNever;
    }

    void set(std::size_t entry, Instant time) {
        const auto offset =
            static_cast<std::uint64_t>(std::clamp(time - origin_, Duration::zero(), 2 * kReach).count());
        update(entry, offset << kEntryBits | entry);
    }
    void clear(std::size_t entry) { update(entry, kNone); }

    /// kNever if no entry has a time.
    Instant time() const { return time_; }
    std::size_t entry() const { return keys_[1] & ((1U << kEntryBits) - 1); }

private:
    static constexpr unsigned kEntryBits = 13;
    static constexpr std::uint64_t kNone = UINT64_MAX;
    static constexpr Duration kReach = std::chrono::hours{24};

    void update(std::size_t entry, std::uint64_t key) {
        std::uint64_t* const keys = keys_.data();
        for (std::size_t node = leaves_ + entry; node > 1; node /= 2) {
            keys[node] = key;
            key = std::min(key, keys[node ^ 1U]);
        }
        keys[1] = key;
        time_ = key == kNone ? kNever : origin_ + Duration{static_cast<std::int64_t>(key >> kEntryBits)};
    }

    Instant time_ = kNever;
    Instant origin_;
    std::size_t leaves_ = 1;
    std::vector<std::uint64_t> keys_{kNone, kNone};
};

}  // namespace headroom::mux
