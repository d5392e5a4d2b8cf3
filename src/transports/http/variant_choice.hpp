#pragma once

#include "base/net/address.hpp"
#include "transports/http/playlist.hpp"

namespace headroom::transports::hls {

struct Choice {
    Variant variant;
    std::vector<AudioRendition> renditions;  ///< Those that have playlists of their own.
    std::string left_out;                    ///< The languages that were asked for and are not offered; or empty.
};

/// The variant of the highest bandwidth that a television can play and the limits allow, with its audio.
Result<Choice> choose_variant(const MasterPlaylist& master, const HttpSettings& settings);

}  // namespace headroom::transports::hls
