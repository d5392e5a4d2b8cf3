#pragma once

#include "core/engine/status.hpp"
#include "features/zap/settings.hpp"

namespace headroom::zap {

/// What the playlist says of a channel. Each member may be empty.
struct ChannelLabel {
    std::string name;
    std::string number;
    std::string xmltv_id;
};

/// By the name under `zap.channels`. A channel is the first service of its output, or one that its input feeds.
/// In a cluster, `lineup` is that of all nodes.
std::map<std::string, ChannelLabel> channel_labels(const ZapSettings& settings, const lineup::Lineup& lineup,
                                                   const engine::Status& status);

/// The `#EXTINF` line of a channel.
std::string playlist_heading(const std::string& channel, const ChannelLabel& label);

}  // namespace headroom::zap
