#pragma once

#include <map>
#include <string>
#include <vector>

#include "config/lineup.hpp"
#include "core/engine/pid_selector.hpp"
#include "core/input/feed.hpp"

namespace headroom::engine {

/// The outputs that read an input, on whichever engines they run.
struct Readers {
    std::vector<std::string> outputs;
    Duration least_latency = mux::FeedSettings{}.least_latency;
    Duration most_latency = mux::FeedSettings{}.most_latency;
    bool any_remultiplexes = false;
    bool any_wants_programmes = false;  ///< Else they take nothing from it but SCTE 18 messages.
    bool any_carries_it = false;        ///< As a passthrough, a service or a service's backup.
    InputUse use;
};

/// By the name of the input. Every input of the lineup has an entry.
using ReadersByInput = std::map<std::string, Readers>;

ReadersByInput readers_in(const lineup::Lineup& lineup);

}  // namespace headroom::engine
