#pragma once

#include <string>

#include "mpeg/tables/pmt.hpp"

namespace headroom::tables {

/// The application information table of HbbTV (ETSI TS 102 809, 5.3), for applications in object carousels.
struct Application {
    std::uint32_t organisation = 0;
    std::uint16_t id = 0;
    bool autostart = false;
    std::string name;
    std::uint8_t component_tag = 0;
    std::string path;  ///< Of its first page.
};

Table encode_ait(const std::vector<Application>& applications);

/// The PMT's entries for the AIT, and for a carousel.
Component ait_component(Pid pid, std::uint8_t version);
Component hbbtv_carousel_component(Pid pid, std::uint8_t tag);

}  // namespace headroom::tables
