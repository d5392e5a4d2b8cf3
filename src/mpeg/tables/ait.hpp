#pragma once

#include <string>

#include "mpeg/tables/pmt.hpp"

namespace headroom::tables {

/// The extension of an AIT whose applications are for HbbTV.
inline constexpr std::uint16_t kHbbtvApplication = 0x0010;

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

/// The applications of both. A receiver starts only one by itself, and if the broadcaster has such a one, it is that.
Table merge_aits(const Table& broadcaster, Table added);

bool is_ait(const Component& component);
bool is_hbbtv_ait(const Component& component);

/// The PMT's entries for the AIT, and for a carousel.
Component ait_component(Pid pid, std::uint8_t version);
Component hbbtv_carousel_component(Pid pid, std::uint8_t tag);

}  // namespace headroom::tables
