#pragma once

#include "mpeg/rtp/receiver.hpp"

namespace headroom::rtp {

/// Makes one flow of two paths (SMPTE 2022-7), in which each datagram comes once, in no order. Until the paths are seen
/// to carry the same datagrams, only one is let through, and the other's are kept back.
class Merger {
public:
    enum class Relation { unproven, same, different, skewed };

    struct Path {
        std::uint64_t datagrams = 0;
        std::uint64_t lost = 0;
        Instant last = kLongAgo;
    };

    explicit Merger(Receiver::Handler handler) : handler_{std::move(handler)} {}

    /// The skew that can be made up for.
    void set_patience(Duration patience) { patience_ = patience; }
    void push(std::size_t path, ByteView datagram, Instant arrival);
    /// Call it when both paths have been given what has come.
    void review(Instant now);

    bool admits(std::size_t path) const { return path == leader_ || relation_ == Relation::same; }
    Relation relation() const { return relation_; }
    const Path& path(std::size_t path) const { return sides_.at(path).figures; }
    /// How much later than the first the second path is.
    Duration skew() const { return skew_; }

private:
    static constexpr std::size_t kRemembered = 8192;

    struct Seen {
        Instant arrival = kLongAgo;
        std::uint32_t digest = 0;
        std::uint16_t sequence = 0;
        bool is_passed = false;
    };
    struct Side {
        Path figures;
        std::optional<Header> newest;
        std::vector<Seen> seen{kRemembered};
    };
    struct Kept {
        Bytes datagram;
        Instant arrival;
    };

    void follow(std::size_t path, const Header& header, Instant arrival);
    void compare(std::size_t path, const Seen& own, const Seen& other);
    void pass(std::size_t path, ByteView datagram, Instant arrival);
    void keep_back(ByteView datagram, Instant arrival);
    void release();

    Receiver::Handler handler_;
    Duration patience_{};
    std::array<Side, 2> sides_;
    std::size_t leader_ = 0;
    Relation relation_ = Relation::unproven;
    Instant unproven_since_ = kNever;  // From when both flow.
    int matches_ = 0;                  // Running.
    Duration skew_{};
    std::uint16_t newest_passed_ = 0;
    std::vector<Kept> kept_;  // Of the path that does not lead.
};

}  // namespace headroom::rtp
