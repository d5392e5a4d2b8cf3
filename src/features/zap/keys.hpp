#pragma once

#include "config/keys.hpp"
#include "config/section.hpp"
#include "features/zap/settings.hpp"

namespace headroom::zap {

const lineup::Keys<ZapSettings>& zap_keys();
const lineup::Keys<ZapChannel>& channel_keys();

lineup::Section section();

}  // namespace headroom::zap
