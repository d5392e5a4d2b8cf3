#include "core/schedule/rate_history.hpp"

namespace headroom::mux {
namespace {

constexpr std::size_t kSamplesInASecond = 4;

}  // namespace

double RateHistory::bitrate_between(const Sample& from, const Sample& to) {
    return static_cast<double>((to.count - from.count) * kPacketBits) /
           to_seconds(std::max(to.time - from.time, kInterval));
}

double RateHistory::bitrate(Duration window, std::uint64_t count, Instant now) const {
    return taken_ == 0 ? 0 : bitrate_between(ago(std::min<std::size_t>(window / kInterval, size() - 1)), {count, now});
}

double RateHistory::last_second() const {
    return size() > kSamplesInASecond ? bitrate_between(ago(kSamplesInASecond), ago(0)) : 0;
}

std::optional<double> RateHistory::usual_peak() const {
    std::array<double, kSamples / 2> rates{};
    std::size_t count = 0;
    for (std::size_t end = kSamplesInASecond; end + 2 < size(); end += 2) {
        rates[count++] = bitrate_between(ago(end + 2), ago(end));
    }
    if (count < 2) {
        return std::nullopt;
    }
    const auto known = std::span{rates}.first(count);
    const auto peak = known.begin() + static_cast<std::ptrdiff_t>(count * 15 / 100);
    std::ranges::nth_element(known, peak, std::greater{});
    return *peak;
}

}  // namespace headroom::mux
