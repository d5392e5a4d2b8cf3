#pragma once

#include "config/channel_list.hpp"
#include "config/lineup.hpp"

namespace headroom::cli {

/// What `init` is to scan.
struct InitSources {
    struct Source {
        lineup::Input input;
        lineup::ChannelList::Channel listed;  ///< Empty unless it is from a list of channels.
        std::string place;                    ///< Such as `list.m3u:4: `, to go before a message; or empty.
    };

    std::vector<Source> sources;
    std::string xmltv_url;
    std::vector<std::string> faults;  ///< Of the channels of lists that cannot be inputs.
};

/// Each argument is an address, or the file of an M3U list of channels.
Result<InitSources> read_init_sources(const std::vector<std::string>& arguments);

/// As a lineup would have it. Its path is made absolute, since the lineup may be saved in any folder.
std::string url_of(const Address& address);

}  // namespace headroom::cli
