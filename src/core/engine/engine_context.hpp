#pragma once

#include "core/stage/stage.hpp"

namespace headroom::engine {

/// What the outputs of an engine share.
struct EngineContext {
    lineup::Network network;
    mux::WallClock wall_clock;
    mux::NetworkServiceList service_list;
    std::uint64_t service_list_generation = 0;
    std::vector<std::string> changed_entries;  ///< Of this engine's own outputs, not yet passed on.
    std::shared_ptr<const mux::StageData> stage_data = std::make_shared<mux::StageData>();
    Instant alert_until = kLongAgo;
    bool after_crash = false;
};

}  // namespace headroom::engine
