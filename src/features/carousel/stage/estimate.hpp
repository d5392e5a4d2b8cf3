#pragma once

#include "core/stage/stage.hpp"
#include "features/carousel/settings.hpp"
#include "features/carousel/stage/carousel_content.hpp"
#include "features/carousel/stage/carousel_stage.hpp"

namespace headroom::carousel {

/// The rotation of each event in the mail if all of its stage's were active at once. Those that are only among
/// the `carousels` take their shares too.
std::vector<EventStatus> estimate_rotations(const CarouselStageSettings& settings, CarouselMail mail,
                                            const std::vector<CarouselSettings>& carousels);

}  // namespace headroom::carousel
