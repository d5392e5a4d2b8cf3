#include "features/wall/thumbnail.hpp"

namespace headroom::wall {
namespace {

constexpr int kSilenceDb = -60;
constexpr int kBrightestBlack = 12;
/// A station's logo may stay on a picture that is otherwise black.
constexpr std::size_t kCellsOfALogo = 12;
/// Coding the same picture again changes a cell by up to this much.
constexpr int kCodingNoise = 2;

bool looks_black(const Bytes& cells) {
    const auto bright = std::ranges::count_if(cells, [](int cell) { return cell > kBrightestBlack; });
    return !cells.empty() && std::cmp_less_equal(bright, kCellsOfALogo);
}

bool look_alike(const Bytes& one, const Bytes& other) {
    return !one.empty() && std::ranges::equal(one, other, [](int a, int b) { return std::abs(a - b) <= kCodingNoise; });
}

}  // namespace

void Thumbnail::update(Look look, Findings findings, Instant taken) {
    black_samples_ = looks_black(look.brightness) ? black_samples_ + 1 : 0;
    same_pictures_ = look_alike(look.brightness, look_.brightness) ? same_pictures_ + 1 : 1;
    const bool is_quiet = findings.misses_sound || (look.level_db && *look.level_db < kSilenceDb);
    silent_samples_ = is_quiet ? silent_samples_ + 1 : 0;
    look_ = std::move(look);
    findings_ = std::move(findings);
    taken_ = taken;
    ++serial_;
}

}  // namespace headroom::wall
