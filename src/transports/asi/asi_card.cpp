#include "transports/asi/asi_card.hpp"

#include <sys/ioctl.h>

#include <cmath>

#include "headroom/packet.hpp"

namespace headroom::transports {
namespace {

constexpr unsigned long kGetTransmitterCapabilities = _IOR('?', 1, unsigned);
constexpr unsigned long kSetStuffing = _IOW('?', 4, AsiStuffing);
constexpr unsigned kCanFineTune = 0x8;

constexpr double kSymbolsPerSecond = 27e6;
constexpr double kLeastSymbols = kPacketSize + 2;
constexpr double kClockTolerance = 100e-6;  // EN 50083-9, annex B.
/// The packets of a cycle this long are at most 463 ns from even spacing, which is within what a PCR may be off.
constexpr unsigned kLongestCycle = 50;

}  // namespace

std::optional<AsiStuffing> stuffing_for(std::int64_t bitrate, bool can_fine_tune) {
    const double packets = static_cast<double>(bitrate) * (1 + kClockTolerance) / kPacketBits;
    const double idle = kSymbolsPerSecond / packets - kLeastSymbols;
    if (idle < 0) {
        return std::nullopt;
    }
    AsiStuffing stuffing{.between_packets = static_cast<unsigned>(idle)};
    double best = 0;
    for (unsigned cycle = 2; can_fine_tune && cycle <= kLongestCycle; ++cycle) {
        const auto big = static_cast<unsigned>((idle - std::floor(idle)) * cycle);
        if (const double share = static_cast<double>(big) / cycle; share > best) {
            best = share;
            stuffing.normal_packets = cycle - big;
            stuffing.big_packets = big;
        }
    }
    return stuffing;
}

std::optional<Failure> set_asi_bitrate(const io::UniqueFd& device, const std::string& name,
                                       std::optional<std::int64_t> bitrate) {
    unsigned capabilities = 0;
    if (::ioctl(device.get(), kGetTransmitterCapabilities, &capabilities) != 0) {
        return std::nullopt;
    }
    const auto stuffing = bitrate ? stuffing_for(*bitrate, (capabilities & kCanFineTune) != 0) : std::nullopt;
    if (!stuffing) {
        return Failure{name + " is an ASI card, so its output needs a constant `bitrate` of at most 213M"};
    }
    return ::ioctl(device.get(), kSetStuffing, &*stuffing) == 0
               ? std::nullopt
               : std::optional{io::system_failure("cannot set the bitrate of " + name)};
}

}  // namespace headroom::transports
