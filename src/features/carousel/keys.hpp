#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "config/section.hpp"
#include "features/carousel/settings.hpp"

namespace headroom::carousel {

/// An event of a carousel as JSON. It may name no folder and no port.
Result<EventSettings> read_sent_event(const std::string& text);
std::vector<std::string_view> event_key_names();

lineup::Section section();

}  // namespace headroom::carousel
