#include "features/guide/stage/pacing.hpp"

#include <cmath>

namespace headroom::guide {
namespace {

/// However many are popular, the others keep this share; and with room to spare, they are still this slow.
constexpr double kLeastShareOfTheOthers = 0.3;
constexpr double kFastestOfTheOthers = 4;
/// Below the first, text is no longer sharp; above the second, it gets no sharper.
constexpr double kSmallestPicture = 22'000;
constexpr double kLargestPicture = 64'000;
constexpr double kBudgetStep = 1.125;

}  // namespace

GuidePace::GuidePace(const GuideLoad& load, double bitrate) {
    const double rate = std::max(bitrate - load.clips / to_seconds(GuideContent::kClipStep), bitrate / 4);
    const double kept = std::min(rate * kLeastShareOfTheOthers, load.other / kSlowest);
    popular = std::max(kPopular, load.popular / (rate - kept));
    other = load.other == 0 ? 0
                            : std::max(load.popular > 0 ? std::max(kFastestOfTheOthers, popular) : kPopular,
                                       load.other / (rate - load.popular / popular));
}

double page_bitrate(const GuideStageSettings& settings, const GuidePids& pids) {
    // Each page has 11 bytes in a PMT and 10 in the map. The rest is other tables, PCRs, and sound of up to 384 kb/s.
    const double entries = pids.timeslots() * pids.pages();
    const double overhead =
        430 * entries + std::min(400'000.0, 90 * entries) + 120'000 + (settings.audio.empty() ? 0 : 420'000);
    const auto whole = static_cast<double>(settings.bitrate);
    return std::max(whole * 0.98 - overhead, whole / 4);
}

std::size_t picture_budget(double bitrate, std::size_t popular_pages, std::size_t other_pages, std::size_t clips,
                           double text_bytes) {
    const double sendings = static_cast<double>(popular_pages) / GuidePace::kPopular +
                            static_cast<double>(other_pages) / GuidePace::kSlowest +
                            static_cast<double>(clips) / to_seconds(GuideContent::kClipStep);
    const double room = (bitrate / 8 / sendings - text_bytes - kPacketSize) * 184 / 188;
    const double steps = std::floor(std::log(std::clamp(room, kSmallestPicture, kLargestPicture) / kSmallestPicture) /
                                    std::log(kBudgetStep));
    return static_cast<std::size_t>(kSmallestPicture * std::pow(kBudgetStep, steps));
}

}  // namespace headroom::guide
