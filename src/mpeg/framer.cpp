#include "mpeg/framer.hpp"

#include <utility>

#include "base/bytes/wire.hpp"

namespace headroom {
namespace {

constexpr std::array<std::size_t, 4> kStrides{188, 192, 204, 208};
constexpr std::size_t kSyncsToLock = 5;
constexpr std::size_t kSearchWindow = (kSyncsToLock - 1) * 208 + 5;

/// Whether every sync byte that lies within the bytes, up to five, is in its place.
bool aligned(ByteView bytes, std::size_t at, std::size_t stride) {
    for (std::size_t count = 0; count < kSyncsToLock && at < bytes.size(); ++count, at += stride) {
        if (bytes[at] != kSyncByte) {
            return false;
        }
    }
    return true;
}

/// Near the end of a stream there are too few sync bytes to go by, so the packets must also fill it exactly.
bool convincing(ByteView bytes, std::size_t at, std::size_t stride) {
    const std::size_t left = bytes.size() - at;
    const bool enough = left > (kSyncsToLock - 1) * stride;
    const bool exact = left % stride == (stride == 192 ? kPacketSize : 0);
    return (enough || (exact && at <= 4)) && aligned(bytes, at, stride);
}

}  // namespace

void Framer::push(ByteView bytes, const Handler& handler) {
    // Only the seam is copied: a packet's worth is moved over until what was held has been used.
    while (!held_.empty() && !bytes.empty()) {
        const std::size_t before = held_.size();
        const std::size_t count = std::min(bytes.size(), kSearchWindow);
        Writer{held_}.bytes(bytes.first(count));
        const std::size_t used = consume(held_, false, handler);
        if (used >= before) {
            held_.clear();
            bytes = bytes.subspan(used - before);
        } else {
            held_.erase(held_.begin(), held_.begin() + static_cast<std::ptrdiff_t>(used));
            bytes = bytes.subspan(count);
        }
    }
    Writer{held_}.bytes(bytes.subspan(consume(bytes, false, handler)));
}

void Framer::finish(const Handler& handler) {
    counters_.skipped_bytes += held_.size() - consume(held_, true, handler);
    held_.clear();
    stride_ = 0;
    trailer_ = 0;
}

void Framer::accept_whole_packets(const Handler& handler) {
    if (stride_ == 0 && !held_.empty() && held_.size() % kPacketSize == 0 && aligned(held_, 0, kPacketSize)) {
        stride_ = counters_.packet_size = kPacketSize;
        follow(std::exchange(held_, {}), false, handler);
    }
}

std::size_t Framer::consume(ByteView bytes, bool at_end, const Handler& handler) {
    std::size_t used = 0;
    while (true) {
        const bool was_locked = stride_ != 0;
        used += was_locked ? follow(bytes.subspan(used), at_end, handler) : search(bytes.subspan(used), at_end);
        if (was_locked == (stride_ != 0)) {
            return used;
        }
    }
}

std::size_t Framer::follow(ByteView bytes, bool at_end, const Handler& handler) {
    std::size_t at = 0;
    while (true) {
        const std::size_t skip = std::min(trailer_, bytes.size() - at);
        at += skip;
        trailer_ -= skip;
        if (bytes.size() - at < kPacketSize) {
            return at;
        }
        if (bytes[at] == kSyncByte) {
            std::size_t end = at + kPacketSize;
            while (stride_ == kPacketSize && bytes.size() - end >= kPacketSize && bytes[end] == kSyncByte) {
                end += kPacketSize;
            }
            handler(packets_in(bytes.subspan(at, end - at)));
            at = end;
            trailer_ = stride_ - kPacketSize;
            continue;
        }
        const bool next_is_known = bytes.size() - at > stride_;
        if (!next_is_known && !at_end) {
            return at;
        }
        ++counters_.sync_byte_errors;
        if (next_is_known && bytes[at + stride_] != kSyncByte) {
            ++counters_.sync_losses;
            stride_ = 0;
            return at;
        }
        counters_.skipped_bytes += kPacketSize;
        trailer_ = stride_;
    }
}

std::size_t Framer::search(ByteView bytes, bool at_end) {
    const std::size_t needed = at_end ? kPacketSize : kSearchWindow;
    std::size_t at = 0;
    for (; bytes.size() - at >= needed; ++at) {
        if (bytes[at] != kSyncByte) {
            continue;
        }
        const auto* stride = std::ranges::find_if(kStrides, [&](auto size) { return convincing(bytes, at, size); });
        if (stride == kStrides.end()) {
            continue;
        }
        stride_ = counters_.packet_size = *stride;
        if (stride_ != 192) {
            break;
        }
        // The first two bytes of an M2TS time stamp change slowly, and can pass for sync bytes.
        for (const std::size_t offset : {4, 3}) {
            if (aligned(bytes, at + offset, stride_)) {
                at += offset;
                break;
            }
        }
        counters_.skipped_bytes += at - std::min<std::size_t>(at, 4);
        return at;
    }
    counters_.skipped_bytes += at;
    return at;
}

}  // namespace headroom
