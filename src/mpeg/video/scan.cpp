#include "mpeg/video/scan.hpp"

// Highway includes this file once for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "mpeg/video/scan.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

// NOLINTBEGIN(misc-definitions-in-headers)
HWY_BEFORE_NAMESPACE();
namespace headroom::video::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
/// Wider vectors would leave too much of a packet to the plain search.
using Lanes = hn::CappedTag<std::uint8_t, 32>;

// In both, the last vector overlaps the one before it, so that nothing is read beyond the bytes.
std::size_t find_zeros_wide(const std::uint8_t* bytes, std::size_t size) {
    const Lanes lanes;
    if (size <= hn::Lanes(lanes)) {
        return plain::find_zeros({bytes, size});
    }
    const std::size_t last = size - hn::Lanes(lanes) - 1;
    for (std::size_t at = 0;; at = std::min(at + hn::Lanes(lanes), last)) {
        const auto pairs = hn::Or(hn::LoadU(lanes, bytes + at), hn::LoadU(lanes, bytes + at + 1));
        if (const auto found = hn::FindFirstTrue(lanes, hn::Eq(pairs, hn::Zero(lanes))); found >= 0) {
            return at + found;
        }
        if (at == last) {
            return bytes[size - 1] == 0 ? size - 1 : size;
        }
    }
}

std::size_t count_leading_wide(const std::uint8_t* bytes, std::size_t size, std::uint8_t value) {
    const Lanes lanes;
    if (size < hn::Lanes(lanes)) {
        return plain::count_leading({bytes, size}, value);
    }
    const std::size_t last = size - hn::Lanes(lanes);
    for (std::size_t at = 0;; at = std::min(at + hn::Lanes(lanes), last)) {
        if (const auto found = hn::FindFirstTrue(lanes, hn::Ne(hn::LoadU(lanes, bytes + at), hn::Set(lanes, value)));
            found >= 0) {
            return at + found;
        }
        if (at == last) {
            return size;
        }
    }
}

bool is_featureless_wide(const std::uint8_t* bytes, bool allows_slices) {
    const Lanes lanes;
    const auto one = hn::Set(lanes, 1);
    const auto forbidden = hn::Set(lanes, allows_slices ? 0 : 1);
    const std::size_t last = kPacketSize - 3 - hn::Lanes(lanes);
    auto found = hn::Zero(lanes);
    for (std::size_t next = 4; next < kPacketSize - 3; next += hn::Lanes(lanes)) {
        const std::uint8_t* at = bytes + std::min(next, last);
        const auto pairs = hn::Eq(hn::Or(hn::LoadU(lanes, at), hn::LoadU(lanes, at + 1)), hn::Zero(lanes));
        const auto no_slice = hn::SaturatedSub(hn::Sub(hn::LoadU(lanes, at + 3), one), hn::Set(lanes, kLastSlice - 1));
        const auto no_code = hn::Xor(hn::LoadU(lanes, at + 2), one);
        found = hn::Or(found, hn::IfThenElseZero(pairs, hn::Or(hn::Or(no_code, no_slice), forbidden)));
    }
    return hn::AllTrue(lanes, hn::Eq(found, hn::Zero(lanes))) && bytes[kPacketSize - 1] != 0 &&
           (bytes[kPacketSize - 3] | bytes[kPacketSize - 2]) != 0;
}

}  // namespace headroom::video::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
// NOLINTEND(misc-definitions-in-headers)

#if HWY_ONCE
namespace headroom::video {

HWY_EXPORT(find_zeros_wide);
HWY_EXPORT(count_leading_wide);
HWY_EXPORT(is_featureless_wide);

bool is_featureless(const Packet& packet, bool allows_slices) {
    return HWY_DYNAMIC_DISPATCH(is_featureless_wide)(packet.bytes.data(), allows_slices);
}

std::size_t find_zeros(ByteView bytes) {
    return HWY_DYNAMIC_DISPATCH(find_zeros_wide)(bytes.data(), bytes.size());
}

std::size_t count_leading(ByteView bytes, std::uint8_t value) {
    return HWY_DYNAMIC_DISPATCH(count_leading_wide)(bytes.data(), bytes.size(), value);
}

}  // namespace headroom::video
#endif
