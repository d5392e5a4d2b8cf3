#pragma once

#include "features/guide/stage/guide_content.hpp"

namespace headroom::guide {

/// What the pages of a guide take on air, in bits for one sending of each.
struct GuideLoad {
    double popular = 0;
    double other = 0;
    double clips = 0;  ///< One picture of each.
};

/// How often the pages of a guide come round, in seconds.
struct GuidePace {
    /// What the pictures are made small enough for. Both leave room within one second, and twenty.
    static constexpr double kPopular = 0.75;
    static constexpr double kSlowest = 17;

    double popular = kPopular;
    double other = 0;

    GuidePace(const GuideLoad& load, double bitrate);
};

/// What the guide's bitrate leaves for pictures and text, after its tables, its clock and its sound.
double page_bitrate(const GuideStageSettings& settings, const GuidePids& pids);

/// The most bytes of a picture, if the pages are to keep their pace. It moves in steps, since a change draws all anew.
std::size_t picture_budget(double bitrate, std::size_t popular_pages, std::size_t other_pages, std::size_t clips,
                           double text_bytes);

}  // namespace headroom::guide
