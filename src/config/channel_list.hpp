#pragma once

#include <optional>
#include <string>
#include <vector>

#include "base/result.hpp"

namespace headroom::lineup {

/// An M3U playlist of channels, as IPTV providers and players write it.
struct ChannelList {
    struct Channel {
        int line = 0;
        std::string address;  ///< Empty if the list has left it out.
        std::string name;     ///< These three may be empty.
        std::string number;
        std::string xmltv_id;
        bool is_radio = false;
        bool has_headers = false;  ///< The list gives it HTTP headers, in the manner of VLC or Kodi.
    };

    std::string xmltv_url;  ///< Or empty.
    std::vector<Channel> channels;
};

/// Whether a file of that name is meant as one.
bool is_channel_list_name(std::string_view name);

/// It takes the bytes of the file. A failure starts with the number of the line and a colon.
Result<ChannelList> parse_channel_list(std::string_view bytes);

}  // namespace headroom::lineup
