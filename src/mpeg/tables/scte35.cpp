#include "mpeg/tables/scte35.hpp"

#include "headroom/section.hpp"

namespace headroom::tables {
namespace {

constexpr std::size_t kAdjustmentAt = 4;
constexpr std::size_t kAdjustmentEnd = 9;
constexpr std::uint64_t kAdjustmentMask = (1ULL << 33U) - 1;

}  // namespace

bool SpliceShifter::starts_splice_section(const Packet& packet) {
    // Each section starts its own packet, with a pointer_field of zero (9.6).
    const ByteView data = packet.payload();
    return packet.unit_start() && !packet.scrambled() && data.size() > kAdjustmentEnd && data[0] == 0 &&
           data[1] == 0xFC && (data[2] & 0xC0U) == 0 && ((data[2] & 0x0FU) != 0 || data[3] >= 17);
}

void SpliceShifter::apply(Packet& packet, Ticks shift) {
    auto data = packet.writable_payload();
    if (starts_splice_section(packet)) {
        data = data.subspan(1);
        remaining_ = 3U + ((data[1] & 0x0FU) << 8U | data[2]);
        std::uint64_t before = 0;
        for (std::size_t at = kAdjustmentAt; at < kAdjustmentEnd; ++at) {
            before = before << 8U | data[at];
        }
        std::uint64_t change = (before ^ (before + shift.count() / 300)) & kAdjustmentMask;
        std::array<std::uint8_t, 4096> difference{};
        for (std::size_t at = kAdjustmentEnd; at-- > kAdjustmentAt; change >>= 8U) {
            difference[at] = static_cast<std::uint8_t>(change);
            data[at] ^= difference[at];
        }
        crc_change_ = crc32(ByteView{difference}.first(remaining_ - 4), 0);
    } else if (packet.unit_start()) {
        remaining_ = 0;
    }
    for (std::uint8_t& byte : data.first(std::min(remaining_, data.size()))) {
        if (--remaining_ < 4) {
            byte ^= static_cast<std::uint8_t>(crc_change_ >> (8 * remaining_));
        }
    }
}

}  // namespace headroom::tables
