#include "mpeg/rtp/merger.hpp"

#include <headroom/section.hpp>

#include "headroom/section.hpp"

namespace headroom::rtp {
namespace {

using namespace std::chrono_literals;

/// RFC 3550, A.1.
constexpr int kLargestDropout = 3000;

constexpr int kMatchesAfterDifference = 256;
constexpr Duration kLongestProof = 3s;
constexpr Duration kLongestLull = 100ms;

}  // namespace

void Merger::push(std::size_t path, ByteView datagram, Instant arrival) {
    Side& side = sides_.at(path);
    leader_ = sides_[leader_].figures.datagrams == 0 ? path : leader_;
    const auto parsed = parse(datagram);
    if (parsed) {
        follow(path, parsed->header, arrival);
    }
    ++side.figures.datagrams;
    side.figures.last = arrival;
    if (!parsed) {
        if (path == leader_) {
            handler_(datagram, arrival);
        }
        return;
    }
    const Header& header = parsed->header;
    const std::size_t place = header.sequence % kRemembered;
    side.seen[place] = {arrival, crc32(parsed->payload) ^ header.timestamp ^ header.ssrc, header.sequence};
    if (const Seen& other = sides_[1 - path].seen[place];
        other.sequence == header.sequence && arrival - other.arrival < 10s) {
        compare(path, side.seen[place], other);
    }
    if (admits(path)) {
        pass(path, datagram, arrival);
    } else if (relation_ == Relation::unproven) {
        keep_back(datagram, arrival);
    }
}

/// A path that starts anew gives way to the other, which may still have the old stream.
void Merger::follow(std::size_t path, const Header& header, Instant arrival) {
    Side& side = sides_[path];
    const int step = side.newest ? static_cast<std::int16_t>(header.sequence - side.newest->sequence) : 1;
    const bool has_restarted = side.newest && (header.ssrc != side.newest->ssrc || std::abs(step) > kLargestDropout ||
                                               (step <= 0 && arrival - side.figures.last > kLongestLull));
    if (has_restarted) {
        if (path == leader_ && arrival - sides_[1 - path].figures.last < kLongestLull) {
            release();
            leader_ = 1 - path;
        }
        kept_.clear();
        relation_ = Relation::unproven;
        unproven_since_ = kNever;
        matches_ = 0;
    } else if (step > 0) {
        side.figures.lost += step - 1;
    } else if (side.figures.lost > 0 && side.seen[header.sequence % kRemembered].sequence != header.sequence) {
        --side.figures.lost;
    }
    if (has_restarted || step > 0) {
        side.newest = header;
    }
}

void Merger::compare(std::size_t path, const Seen& own, const Seen& other) {
    if (own.digest != other.digest) {
        relation_ = Relation::different;
        matches_ = 0;
        kept_.clear();
        return;
    }
    const Duration skew = path == 1 ? own.arrival - other.arrival : other.arrival - own.arrival;
    skew_ = matches_ == 0 ? skew : skew_ + (skew - skew_) / 16;
    matches_ = std::min(matches_ + 1, kMatchesAfterDifference);
    if (relation_ == Relation::different && matches_ < kMatchesAfterDifference) {
        return;
    }
    const std::size_t earlier = skew_ < Duration::zero() ? 1 : 0;
    const bool is_skewed = std::chrono::abs(skew_) > patience_;
    if (!is_skewed || earlier != leader_) {
        release();
    }
    kept_.clear();
    leader_ = is_skewed ? earlier : leader_;
    relation_ = is_skewed ? Relation::skewed : Relation::same;
}

void Merger::pass(std::size_t path, ByteView datagram, Instant arrival) {
    const std::uint16_t sequence = parse(datagram)->header.sequence;
    Seen& own = sides_[path].seen[sequence % kRemembered];
    const Seen& other = sides_[1 - path].seen[sequence % kRemembered];
    const int behind = static_cast<std::int16_t>(newest_passed_ - sequence);
    // The receiver would take what is so far behind for a new stream.
    const bool is_too_old = relation_ == Relation::same && behind >= Receiver::kWindow - 1;
    if (!is_too_old && !(other.is_passed && other.sequence == sequence && other.digest == own.digest)) {
        own.is_passed = true;
        newest_passed_ = behind < 0 || relation_ != Relation::same ? sequence : newest_passed_;
        handler_(datagram, arrival);
    }
}

void Merger::keep_back(ByteView datagram, Instant arrival) {
    if (kept_.size() < Receiver::kWindow) {
        kept_.push_back({{datagram.begin(), datagram.end()}, arrival});
    }
}

void Merger::release() {
    for (const Kept& kept : std::exchange(kept_, {})) {
        pass(1 - leader_, kept.datagram, kept.arrival);
    }
}

void Merger::review(Instant now) {
    const Instant led = sides_[leader_].figures.last;
    const Instant followed = sides_[1 - leader_].figures.last;
    if (now - led > kLongestLull && followed > led + kLongestLull / 2) {
        release();
        leader_ = 1 - leader_;
    }
    if (relation_ == Relation::unproven) {
        unproven_since_ = now - std::min(led, followed) < 1s ? std::min(unproven_since_, now) : kNever;
        if (unproven_since_ < now - kLongestProof) {
            relation_ = Relation::different;
            kept_ = {};
        }
    }
}

}  // namespace headroom::rtp
