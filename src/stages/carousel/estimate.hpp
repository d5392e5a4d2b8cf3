#pragma once

#include "mux/stage.hpp"

namespace headroom::stages {

/// The rotation of each event in the stage data if all of its stage's were active at once. Those that are only among
/// the `carousels` take their shares too.
std::vector<mux::StageStatus::Event> estimate_rotations(const lineup::CarouselStage& settings,
                                                        mux::StageData stage_data,
                                                        const std::vector<lineup::Carousel>& carousels);

}  // namespace headroom::stages
